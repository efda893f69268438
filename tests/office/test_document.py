import numpy as np

from tests.report.shift.shifts import ORIGIN, save_site
from virtualmine._office.desk.document import Document
from virtualmine._terrain.store.patch import Patch
from virtualmine._terrain.store.vmap import history, update_map


def test_the_click_that_wakes_the_window_does_not_undo_a_change_that_it_has_not_shown(tmp_path):
    path, problems = save_site(tmp_path / "site.vmap"), []
    document = Document(path)
    document.failed = problems.append
    theirs = update_map(path, Patch(points=np.array([(0, 0, 1), (9, 0, 1), (0, 9, 1)]) + ORIGIN))
    document.follow_file()
    document.undo()
    document.close()
    assert history(path)[-1].revision == document.mine.revision == theirs
    assert len(problems) == 1 and "Another program" in problems[0]
