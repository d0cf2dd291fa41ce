"""The figures of a report. Each is left out when the results give it nothing to show."""

from collections.abc import Sequence

from matplotlib import rc_context

from analysis.chapters.means import Margins
from analysis.data.grouping import Setting
from analysis.plots.canvas import APPEARANCE, Chart
from analysis.plots.cost import cost
from analysis.plots.disturbed import recovery, trade_off
from analysis.plots.occupancy import timetable
from analysis.plots.palette import palette
from analysis.plots.response import responses
from analysis.plots.search import convergence, restarts


def charts(settings: Sequence[Setting], margins: Margins) -> list[Chart]:
    settings = [setting for setting in settings if setting.instances]
    # One palette for all figures, so that a variant looks the same in each.
    styles = palette({each.label: each.method for at in settings for each in at.variants})
    with rc_context(APPEARANCE):
        return [
            *cost(settings, margins, styles),
            *trade_off(settings, margins, styles),
            *recovery(settings, margins, styles),
            *responses(settings, margins),
            *convergence(settings, styles),
            *restarts(settings, styles),
            *timetable(settings),
        ]
