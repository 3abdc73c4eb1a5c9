# Text is accepted wherever a value, a law or a quantity is.
from .language.reader import read_law as read_law
from .language.reader import read_laws as read_laws
from .language.reader import read_parameter as read_parameter
from .language.reader import read_quantity as read_quantity

# isort: split
# Objects derive, print, plot and export themselves.
from .render.documents.notebook import distribution_display as distribution_display
from .render.documents.notebook import formula_display as formula_display
from .render.documents.notebook import step_display as step_display
from .render.documents.notebook import system_display as system_display
from .render.documents.notebook import verdict_display as verdict_display
from .render.documents.plot import plot_distribution as plot_distribution
from .render.documents.plot import plot_formula as plot_formula
from .render.exports.function import to_function as to_function
from .render.latex.paper import formula_latex as formula_latex
from .render.reasoning.derivations import equation_text as equation_text
from .render.reasoning.derivations import step_text as step_text
from .render.reasoning.derivations import steps_latex as steps_latex
from .render.reasoning.findings import findings_text as findings_text
from .render.reasoning.verdicts import verdict_text as verdict_text
from .render.terminal.solutions import solution_text as solution_text
from .render.terminal.tables import optimum_text as optimum_text
from .steps.chain import derivation as derivation

# isort: split
# Mathematics that is recursive by nature: a sign may need a proof, and a proof a substitution.
from .algebra.analysis.expansions import limit_at as limit_at
from .algebra.deciding.zero import sign_of_number as sign_of_number
