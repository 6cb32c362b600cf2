"""The report's plots, as matplotlib functions. Each draws on the axes given, or on a new figure, and returns them."""

from parcolony.report.charts.colonies import plot_colonies
from parcolony.report.charts.loads import plot_loads
from parcolony.report.charts.pheromone import plot_pheromone
from parcolony.report.charts.progress import plot_progress
from parcolony.report.charts.time_to_target import plot_time_to_target

__all__ = ["plot_colonies", "plot_loads", "plot_pheromone", "plot_progress", "plot_time_to_target"]
