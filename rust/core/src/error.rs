//! The crate's one error.

use std::fmt;

/// Input that cannot be used. The message names the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    row: Option<usize>,
    job: Option<usize>,
    cause: String,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self {
            row: None,
            job: None,
            cause: cause.into(),
        }
    }

    pub(crate) fn of_job(job: usize, cause: impl Into<String>) -> Self {
        Self {
            job: Some(job),
            ..Self::new(cause)
        }
    }

    pub(crate) fn in_row(self, row: usize) -> Self {
        Self {
            row: Some(row),
            ..self
        }
    }

    /// The solution of a batch that is at fault, if one is.
    pub fn row(&self) -> Option<usize> {
        self.row
    }

    /// The job of that solution that is at fault, if one is.
    pub fn job(&self) -> Option<usize> {
        self.job
    }

    /// The message without the row and the job.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.row, self.job) {
            (Some(row), Some(job)) => write!(formatter, "row {row}, job {job}: ")?,
            (Some(row), None) => write!(formatter, "row {row}: ")?,
            (None, Some(job)) => write!(formatter, "job {job}: ")?,
            (None, None) => {}
        }
        formatter.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}
