"""Private: rendering many files, on this machine or on a cluster."""

from .cluster import run_on_cluster
from .plan import Job, Outcome, Recipe, plan_batch
from .workers import run_locally, usable_cores

__all__ = ["Job", "Outcome", "Recipe", "plan_batch", "run_locally", "run_on_cluster", "usable_cores"]
