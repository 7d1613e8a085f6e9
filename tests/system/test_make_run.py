"""What `make run` shows a newcomer."""

import json
import os
import signal
import subprocess
import urllib.request

from harness import BUILD, ROOT, free_port, wait_for


def test_it_shows_each_kind_of_answer_and_serves_until_ctrl_c(tmp_path):
    ports = {name: str(free_port()) for name in ("PORT", "METRICS_PORT", "HTTP_PORT")}
    shown = tmp_path / "output"
    with shown.open("w") as output:
        run = subprocess.Popen([ROOT / "examples/run", BUILD], stdout=output,
                               env={**os.environ, **ports}, start_new_session=True,
                               preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    try:
        wait_for(lambda: "until Ctrl-C" in shown.read_text() or run.poll(), "the sample to start")
        for answer in ("nic.example\tregistered", "free.example\tavailable",
                       "www.example\treserved", "bücher.example\tregistered"):
            assert answer in shown.read_text()
        page = f"http://127.0.0.1:{ports['HTTP_PORT']}/"
        assert page in shown.read_text()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(page + "v1/check?name=shop.test") as response:
            assert json.load(response)["results"][0]["result"] == "registered"
    finally:
        os.killpg(run.pid, signal.SIGINT)
    assert run.wait(30) == 0
