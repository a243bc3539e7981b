"""The HTML report, figures, and schedules to hand out."""

from dhfs.report.export import write_schedule
from dhfs.report.frames import to_frame
from dhfs.report.front_plot import plot_front
from dhfs.report.gantt_plot import plot_gantt
from dhfs.report.page import write_report

__all__ = ["plot_front", "plot_gantt", "to_frame", "write_report", "write_schedule"]
