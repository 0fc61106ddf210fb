"""What a notebook shows, in a real kernel."""

import pytest

import solvdeg


@pytest.mark.heavy
def test_a_fresh_kernel_shows_figures_and_bars():
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel(startup_timeout=120)

    def shown(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=240)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [each["content"]["data"] for each in messages if "data" in each["content"]]

    try:
        *bars, table = shown(
            "import solvdeg; F = solvdeg.random_mq(8, 16, 31).system\n"
            "r = solvdeg.solving_degree(F, progress=True); r"
        )
        assert "<progress" in bars[0]["text/html"] and "done in" in bars[-1]["text/plain"]
        assert "solving degree 4" in table["text/html"]
        assert [("image/png" in each) for each in shown("solvdeg.plot_steps(r)")] == [True]
        for code in "r.basis", "solvdeg.estimate(80, 2, [2] * 80)", "(sum(r.basis.ring.gens) + 1) ** 7":
            assert len(shown(code)[0]["text/plain"]) < 2000
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_elsewhere_progress_goes_to_standard_error(capsys, monkeypatch, tmp_path):
    system = solvdeg.random_mq(4, 8, 31).system
    assert solvdeg.solve(system, progress=True) == solvdeg.solve(system, progress=False)
    assert "homogenized, degree 2" in capsys.readouterr().err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    solvdeg.sweep("mq", {"field": 7, "n": 3, "m": 4}, tmp_path / "out", cluster=0, progress=True)
    assert "[####################] done in" in capsys.readouterr().err
