"""The mathematics. A queue asks each theory that applies, in this order, until one answers."""

from symq.theory.base import Theory
from symq.theory.gig1 import GIG1
from symq.theory.gm1 import GM1
from symq.theory.mg1 import MG1
from symq.theory.opened_gig1 import OpenedGIG1
from symq.theory.opened_gm1 import OpenedGM1
from symq.theory.opened_mg1 import OpenedMG1

THEORIES: tuple[type[Theory], ...] = (MG1, GM1, GIG1, OpenedMG1, OpenedGM1, OpenedGIG1, Theory)
