"""A small planning study, through the whole workflow. Most tests here share one run."""

import json
import re

import pandas as pd
import pypsa
import pytest
import yaml

from steadygrid.config.schema import Study
from tests.pipeline.browser import shown_text
from tests.pipeline.runner import rules_in, snakemake, summary_in_one_process, summary_of, write_study

pytestmark = pytest.mark.xdist_group("planning")
SITE = "<script>b"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    sites = [{"name": SITE, "bus": 3, "max_power_mw": 250}, {"name": "=1+1", "bus": 1, "power_mw": 0}]
    farms = [{"name": "$\\frac{<script>$", "bus": 2, "capacity_mw": 80}]
    sizing = {"sample_slots": 2, "tolerance": 0.0005}
    write_study(folder, storage={"sites": sites}, wind={"farms": farms}, solve={"sizing": sizing})
    for leftover in ("prices.csv", "networks/s7.nc"):
        (folder / "results/mine" / leftover).parent.mkdir(parents=True, exist_ok=True)
        (folder / "results/mine" / leftover).touch()
    run = snakemake(folder, quiet=True)
    assert run.returncode == 0, run.stdout
    return folder, run.stdout


def test_the_result_files(built):
    folder, terminal = built
    results = folder / "results" / "mine"
    summary = json.loads((results / "summary.json").read_text())
    cost = summary["cost"]
    assert (summary["format_version"], summary["hours"], summary["verified"]) == (1, 24, True)
    assert cost["total"] == pytest.approx(cost["investment"] + cost["operation"] + cost["penalty"])
    assert summary["gap"] == pytest.approx(1 - summary["lower_bound"] / cost["total"])
    assert 0 <= summary["gap"] <= 0.05

    assert list(pd.read_csv(results / "prices.csv")) == ["scenario", "hour", "area", "inertia", "fast_response"]
    assert [path.name for path in (results / "networks").iterdir()] == ["s0.nc"]

    sizing = pd.read_csv(results / "sizing.csv")
    assert list(sizing) == ["site", "bus", "power_mw", "energy_mwh", "annual_cost"]
    assert sizing.site.tolist() == [SITE, "'=1+1"]
    assert sizing.annual_cost.sum() * 24 / 8760 == pytest.approx(cost["investment"])
    frequency = pd.read_csv(results / "frequency.csv")
    assert frequency.hour.tolist() == list(range(24))
    assert frequency.drop_hz.max() == pytest.approx(summary["frequency"]["worst_drop_hz"])
    assert Study(**yaml.safe_load((results / "config.yaml").read_text())).storage.power_cost_per_kw == 311

    page = (results / "report.html").read_text()
    assert "<script>" not in page
    assert f"${cost['total']:,.0f}" in page
    for line in (
        f"${cost['total']:,.0f}",
        "secure in every hour",
        "results/mine/report.html",
    ):
        assert line in terminal

    network = pypsa.Network(results / "networks" / "s0.nc")
    stored = network.storage_units_t.p_store.sum().sum()
    curtailment = 5 * summary["curtailed_mwh"]
    assert network.statistics.opex().sum() + stored + curtailment == pytest.approx(cost["operation"])
    assert network.statistics.capex().sum() == pytest.approx(cost["investment"])
    assert len(network.statistics()) > 0
    dispatch = network.generators_t.p.copy()
    network.lpf()
    assert (network.generators_t.p - dispatch).abs().max().max() < 1e-5
    assert (network.lines_t.p0.abs() <= network.lines.s_nom + 1e-5).all().all()


def test_off_a_terminal_the_run_prints_plain_lines_of_progress_and_then_its_answer(built):
    before, answer = built[1].split("\n\nmine: 24 hours")
    lines = [line for line in before.splitlines() if "profile" not in line]
    assert lines
    assert all(re.fullmatch(r"\[\d+:\d\d(, \d+ of \d+ jobs)?\] [^\x1b\r]*", line) for line in lines), before
    assert answer.rstrip().endswith("(it lists the assumed data)")


@pytest.mark.slow
def test_a_second_round_of_pricing_follows_where_the_first_leaves_the_size_open(tmp_path):
    sites = [{"name": f"b{bus}", "bus": bus, "max_power_mw": 250} for bus in (3, 1, 2)]
    sizing = {"sample_slots": 2, "tolerance": 1e-4}
    write_study(tmp_path, horizon={"hours": 240, "block_slots": 20}, storage={"sites": sites}, solve={"sizing": sizing})
    target = "resources/mine/sizing/decision.nc"
    assert "refine_size" in rules_in(snakemake(tmp_path, target))
    assert {"1", "2"} <= {path.name for path in (tmp_path / "resources/mine/cuts").iterdir()}
    assert "Nothing to be done" in snakemake(tmp_path, target).stdout


def test_a_finished_study_has_nothing_left_to_do(built):
    lines = snakemake(built[0], quiet=True).stdout.splitlines()
    assert [line[:18] for line in lines if "profile" not in line] == ["Nothing to be done"]


def test_run_study_gives_the_workflows_answer(built):
    assert summary_in_one_process(built[0]) == summary_of(built[0])


def test_a_slot_can_be_had_as_a_file_if_it_exists(built):
    assert rules_in(snakemake(built[0], "results/mine/models/s0-3.lp")) == {"export_slot"}
    assert "status(g1,5)" in (built[0] / "results/mine/models/s0-3.lp").read_text()
    assert "ask for one from s0-0 to s0-3" in snakemake(built[0], "results/mine/models/s0-4.mps").stdout


def test_the_page_shows_the_answer_and_users_names_as_text(built):
    text = shown_text(built[0] / "results/mine/report.html")
    for words in (
        SITE,
        "=1+1",
        "$\\frac{<script>$",
        "Why this size",
        "The three assumptions that matter most",
        "Congested lines",
        "Convergence",
    ):
        assert words in text


def test_a_bad_setting_stops_before_any_job(tmp_path):
    write_study(tmp_path, wind={"farms": [{"name": "w", "bus": 7, "capacity_mw": 1}]})
    run = snakemake(tmp_path)
    assert run.returncode == 2
    assert "my.yaml: studies.mine.wind.farms[0].bus: triangle.m has no bus 7" in run.stdout
    assert "Traceback" not in run.stdout
    assert not (tmp_path / "resources").exists()


@pytest.mark.slow
def test_a_solve_without_a_schedule_fails_the_run_and_keeps_earlier_stages(tmp_path):
    write_study(tmp_path, solve={"time_limit_s": 1e-9})
    run = snakemake(tmp_path, quiet=True)
    assert run.returncode != 0
    assert "no schedule was found within" in run.stdout
    # The scheduler decides which blocks start before the first one fails. The run names those, and no others.
    started = {log.name for log in (tmp_path / "logs/mine/solve_block").iterdir()}
    assert started
    for hours, log in (("0 to 11", "s0-0.log"), ("12 to 23", "s0-1.log")):
        line = f"scenario s0, hours {hours} did not finish; see logs/mine/solve_block/{log}"
        assert (line in run.stdout) == (log in started), run.stdout
    assert "Traceback" not in run.stdout
    assert (tmp_path / "resources/mine/sizing/decision.nc").exists()
    assert not list(tmp_path.glob("results/**/*.*"))
