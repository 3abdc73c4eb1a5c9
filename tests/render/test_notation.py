"""The LaTeX of each statistic, quantity and operator, against the notation of the field."""

import pytest

from symq.printers.latex import LatexPrinter
from symq.render.latex.notation import Notation


def rows(table):
    return [line.split(maxsplit=1) for line in table.strip().splitlines()]


STATISTICS = r"""
    waiting_time.mean                           \mathrm{E}[W]
    waiting_time.variance                       \operatorname{Var}(W)
    waiting_time.sd                             \operatorname{sd}(W)
    waiting_time.scv                            c^{2}_{W}
    waiting_time.moment(1)                      \mathrm{E}[W]
    waiting_time.moment(3)                      \mathrm{E}[W^{3}]
    waiting_time.cdf(t)                         \mathrm{P}(W \le t)
    waiting_time.sf(t)                          \mathrm{P}(W > t)
    waiting_time.pdf(t)                         f_{W}(t)
    waiting_time.quantile(9/10)                 F_{W}^{-1}(9/10)
    waiting_time.lst(s)                         W^{*}(s)
    number_in_system.pmf(n)                     \mathrm{P}(L = n)
    number_in_system.pgf(z)                     \mathrm{E}[z^{L}]
    number_in_system.pgf(1-z)                   \mathrm{E}[(1 - z)^{L}]
    idle_period.renewal_function(t)             m_{I}(t)
    busy_period.finite_probability              \mathrm{P}(T < \infty)
    joint(busy_period,idle_period).covariance   \operatorname{Cov}(T, I)
    joint(idle_period,busy_period).correlation  \operatorname{Corr}(I, T)
    joint(busy_period,idle_period).moment(2,3)  \mathrm{E}[T^{2} I^{3}]
    joint(busy_period,idle_period).lst(s,x+1)   \mathrm{E}[e^{-s T - (x + 1) I}]
"""
CONDITIONS = r"""
    workload.given_busy.mean            \mathrm{E}[V \mid \text{busy}]
    waiting_time.given_positive.cdf(t)  \mathrm{P}(W \le t \mid W > 0)
    busy_period.given_finite.mean       \mathrm{E}[T \mid T < \infty]
    busy_period.given_work(x).variance  \operatorname{Var}(T \mid V(0) = x)
    sojourn_time.given_size(x).sf(t)    \mathrm{P}(S > t \mid B = x)
    waiting_time.given_opening(2).mean  \mathrm{E}[W \mid J = 2]
    at_time(t,2).empty_probability      \mathrm{P}(V(t) = 0 \mid L(0) = 2)
    at_time(t).workload.mean            \mathrm{E}[V(t) \mid L(0) = 0]
    of_class(2).number_in_queue.mean    \mathrm{E}[L_{\mathrm{q},2}]
    plain.waiting_time.mean             \mathrm{E}[W_{0}]
"""
QUANTITIES = r"""
    wait_probability              P_{\mathrm{wait}}
    blocking_probability          P_{\mathrm{block}}
    abandonment_probability       P_{\mathrm{ab}}
    throughput                    \Lambda
    load                          \rho
    offered_load                  a
    utilization                   u
    beta(2)                       \beta_{2}
    transition_probability(2,3)   p_{2,3}
    s_hat(x)                      \hat{s}(x)
    K(s,x,y)                      K(s, x, y)
    exit_probability(x,y)         \theta_{x}(0, x + y)
    last_record_probability(x)    \mathrm{P}(T_{x}^{-} < T_{x}^{+})
    delayed_renewal_function(t)   m(t)
    remaining_probability(2,x,y)  \alpha_{2}(x, y)
    idle_renewals(2)              e_{2}
    transient_lst(x,s,y)          \Phi_{0}^{*}(x, s, y)
    first_busy_period_lst(x,s,y)  \Psi_{1}^{*}(x, s, y)
    empty_transform(x,2)          \pi_{2}^{*}(x)
    renewal_transform(s)          m_{0}^{*}(s)
    completion_transform(s,z)     g_{1}^{*}(s, z)
"""
OPERATORS = r"""
    sum(x^j,j,0,n)                \sum_{j = 0}^{n} x^{j}
    product(x+j,j,1,n)            \prod_{j = 1}^{n} (x + j)
    integral(t^2,t,0,x)           \int_{0}^{x} t^{2} \, \mathrm{d}t
    sum_over_roots(1/x,x,x^2-2)   \sum_{x \colon x^{2} - 2 = 0} \frac{1}{x}
    limit(x^t,t,0)                \lim_{t \to 0} x^{t}
    limit(x^t,t,0,1)              \lim_{t \downarrow 0} x^{t}
    limit(x^t,t,0,-1)             \lim_{t \uparrow 0} x^{t}
    diff(x^3,x,2)                 \frac{\partial^{2}}{\partial x^{2}} x^{3}
    lambertw(x,-1)                W_{-1}(x)
    lowergamma(2,x)               \gamma(2, x)
    x<=y                          x \le y
    x>=y                          x \ge y
"""


@pytest.mark.parametrize(
    ("typed", "latex"), [row for x in (STATISTICS, CONDITIONS, QUANTITIES, OPERATORS) for row in rows(x)]
)
def test_what_is_typed_is_written_as_in_a_paper(typed, latex):
    assert Notation(LatexPrinter())(typed) == latex


def test_no_two_quantities_share_a_letter():
    letters = Notation(LatexPrinter()).usual
    assert len(set(letters.values())) == len(letters)
