"""The mathematics. A queue asks each theory that applies, in this order, until one answers."""

from symq.theory.base import Theory
from symq.theory.opened.gig1 import OpenedGIG1
from symq.theory.opened.gm1 import OpenedGM1
from symq.theory.opened.mg1 import OpenedMG1
from symq.theory.plain.gig1 import GIG1
from symq.theory.plain.gm1 import GM1
from symq.theory.plain.mg1 import MG1

THEORIES: tuple[type[Theory], ...] = (MG1, GM1, GIG1, OpenedMG1, OpenedGM1, OpenedGIG1, Theory)
