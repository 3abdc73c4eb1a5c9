"""The sources that a derivation may cite."""

from collections.abc import Iterable

_REFERENCES = {
    "Adan": "I. Adan, O. Boxma and D. Perry, The G/M/1 queue revisited. Manuscript received December 2004.",
    "Li and Niu": "J. Li and S.-C. Niu, The waiting-time distribution for the GI/G/1 queue under the D-policy. "
    "doi:10.1017/S0269964800002552.",
    "lecture notes": "Lecture notes on queueing theory, chapter 5: The G/M/1 queue.",
    "Neuts": "M. F. Neuts, The joint distribution of the virtual waitingtime and the residual busy period for the "
    "M/G/1 queue. Purdue Mimeograph Series 116, 1967.",
    "Rosenkrantz": "W. A. Rosenkrantz, Calculation of the Laplace transform of the length of the busy period for the "
    "M/G/1 queue via martingales. Manuscript received May 1982.",
}


def references(sources: Iterable[str]) -> list[str]:
    cited = " ".join(sources)
    return [reference for key, reference in _REFERENCES.items() if key in cited]
