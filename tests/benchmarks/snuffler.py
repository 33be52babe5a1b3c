"""Pans Snuffler's viewer over a file and prints each frame's seconds. Needs pyrocko and PyQt5.

python snuffler.py FILE FRAMES [PICTURE]
"""

import sys
import time

from pyrocko import io, pile
from pyrocko.gui.snuffler.pile_viewer import PileViewer
from pyrocko.gui.util import get_app

application, traces, records = get_app(), io.load(sys.argv[1]), pile.Pile()
records.add_file(pile.MemTracesFile(None, traces))
window = PileViewer(records, ntracks_shown_max=len(traces))
view = window.get_view()
view.visible_length = 600_000  # its "Extra Long" setting; by default it leaves long traces undrawn
view.menuitem_liberal_fetch.setChecked(True)  # its own aid to panning
window.resize(1920, 1200)
window.show()
view.set_ntracks(len(traces))
view.set_tracks_range((0, len(traces)))
for step in range(-2, int(sys.argv[2])):
    shift_s = (records.tmax - records.tmin) * 0.002 * (step % 20)
    started = time.perf_counter()
    view.set_time_range(records.tmin + shift_s, records.tmax + shift_s)
    view.update()
    application.processEvents()
    if step >= 0:
        print(time.perf_counter() - started)
if sys.argv[3:]:
    window.grab().save(sys.argv[3])
