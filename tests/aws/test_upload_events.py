"""Which uploads start an execution, and how their keys are logged."""

import gzip
import json

from support.scenes import T, output_keys, send, tar
from support.terminal import save, senjo


def test_jmas_other_products_are_skipped_and_the_commonest_start_no_execution(stack, reference):
    paths = list((reference / "grids").glob("*.tar"))
    assert len(paths) == 1
    assert send(stack, *((path.name, path.read_bytes(), T) for path in paths)) == []
    shape = "Z__C_RJTD_20260701030000_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape.tar.gz"
    others = [("radar.tar", paths[0].read_bytes()), (shape, gzip.compress(tar(("a.shp", b"x"))))]
    assert [each["rejected"] for each in send(stack, *((*file, T) for file in others))] == [0, 0]
    assert output_keys(stack) == []


def test_a_file_name_stays_text_in_the_log_and_the_terminal(stack, tmp_path):
    name = 'x"}\n{"level":"[red]\x1b]0;y\x07'
    stack.lambdas.call("Ingest", {"time": T.isoformat(), "detail": {"object": {"key": name}}})
    assert json.loads(stack.lambdas.last_logs["Ingest"].splitlines()[0])["key"] == name
    said = senjo("inspect", save(tmp_path, (name, b"x", T)) / name, status=1).stderr
    assert r'x"}\n{"level":"[red]\x1b]0;y\x07' in said
