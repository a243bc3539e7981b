"""The HTML report, figures, and schedules to hand out."""
