"""Why a formula cannot be a transform, whatever its unknowns are."""

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition, Region, sign
from symq.common.names import spoken
from symq.errors import InputError, NeedsNumbers, UnstableError
from symq.transforms.given import Given, X
from symq.transforms.zeros import Zeros
from symq.values import inputs


def listed(names: list[str]) -> str:
    return spoken(" and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])))


def counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"


class Conflicts:
    given: Given
    names: dict[Expr, str]
    zeros: list[Zeros]
    _valid: list[Condition]
    """The conditions from before the zeros were counted."""

    def _refusal(self, cause: str, is_overload: bool) -> Exception:
        counts = [zeros.count for zeros in self.zeros if zeros.count and zeros.inside and not zeros.count.is_drift]
        if any(count.stability and not Region(self._valid).holds(count.stability) for count in counts):
            return NeedsNumbers()  # The conflict may arise only under the condition that the count took.
        head = f"the conditions on {listed(list(self.names.values()))} conflict" if self.names else ""
        message = f"{head or f'this is no {self.given.noun}'}: {cause}"
        return UnstableError(f"{message}; the model may be unstable") if is_overload else InputError(message)

    def _pole(self, zeros: Zeros) -> Exception:
        given = self.given
        cause = f"{given.written(zeros.factor)} has {counted(zeros.inside, 'zero')} in {given.domain}"
        return self._refusal(f"{cause}, which the numerator does not cancel", self._has_real_zero())

    def _has_real_zero(self) -> bool:
        """Overload moves a real zero through the origin, and then a factor has the wrong sign next to it."""
        given = self.given
        for zeros in self.zeros:
            if zeros.is_polynomial and not zeros.has_symbols:
                far = zeros.factor.coefficients(X)[0 if given.is_count else -1]
                found = sign(far * zeros.factor.substitute({X: given.origin}))
                if found is not None and found.direction < 0:
                    return True
        return False

    def _wrong_mass(self, mass: Ratio, order: int) -> Exception:
        given, number = self.given, sum(zeros.inside * zeros.power for zeros in self.zeros)
        found = inputs.short(mass)
        where = f"at {given.letter} = {given.origin.expr}"
        if not self.names:
            hint = "; if a constant in it is to be found, list it among the unknowns" * bool(mass.free_symbols)
            return self._refusal(f"it is {found} {where}, and must be 1{hint}", False)
        factors = [given.written(zeros.factor) for zeros in self.zeros if zeros.inside]
        poles = [where] * bool(order) + [f"at {counted(number, 'zero')} of {listed(factors)} in {given.domain}"] * bool(
            number
        )
        cause = f"if it is to be finite {' and '.join(poles)}, " * bool(poles) + f"its total mass is {found}, not 1"
        return self._refusal(cause, self._has_real_zero() or (order > 0 and bool(self.names)))
