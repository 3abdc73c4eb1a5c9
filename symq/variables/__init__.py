"""Random variables given by a transform. A theory states the transform; moments and distributions follow here."""

from symq.variables.base import Members
from symq.variables.count import Count
from symq.variables.independent import beyond, called, independent_sum
from symq.variables.joint import Joint
from symq.variables.time import Time

__all__ = ["Count", "Joint", "Members", "Time", "beyond", "called", "independent_sum"]
