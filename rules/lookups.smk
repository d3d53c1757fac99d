# How rules find their study's files and resources.

from steadygrid.config.slots import (
    blocks,
    look_ahead_shapes,
    place,
    pricing_rounds,
    scenario_name,
    scenario_number,
    slots,
)
from steadygrid.config.studies import fresh_name
from steadygrid.pipeline.needs import needs


@cache
def needs_of(name, work):
    return needs(work, STUDIES.by_name[name])


def memory(work):
    """Like the run time, it doubles with each attempt."""
    return lambda wildcards, attempt: needs_of(name_of(wildcards), work).mem_mb * 2 ** (attempt - 1)


def minutes(work):
    return lambda wildcards, attempt: needs_of(name_of(wildcards), work).minutes * 2 ** (attempt - 1)


def studies_of(kind):
    """A wildcard constraint. All kinds write the same files, each by a rule of its own."""
    return "|".join(re.escape(name) for name, study in STUDIES.by_name.items() if study.kind == kind) or "(?!)"


def network_with_load(wildcards):
    return [shared("network")(wildcards)] if brings_load(study_of(wildcards)) else []


def only_for(kind, file):
    return lambda wildcards: file.format(**wildcards) if study_of(wildcards).kind == kind else []


def chosen_sizes(wildcards):
    source = study_of(wildcards).sizes_source
    return [made_here(source) or ancient(local(source))] if source else []


def weather(wildcards):
    return shared("wind")(wildcards) if study_of(wildcards).farms else []


def look_ahead(wildcards):
    needed = shapes_beyond_slots(name_of(wildcards))
    return f"resources/{wildcards.study}/model/look-ahead.pickle" if needed else []


@cache
def shapes_beyond_slots(name):
    return [list(shape) for shape in look_ahead_shapes(STUDIES.by_name[name].horizon)]


def shortlist(wildcards):
    return f"resources/{wildcards.study}/sizing/sites.json" if study_of(wildcards).storage.open_candidates else []


def landscape(wildcards):
    return f"resources/{wildcards.study}/sizing/landscape.json" if study_of(wildcards).chooses_sizes else []


def all_totals(wildcards):
    return f"resources/{wildcards.study}/block_totals.nc" if study_of(wildcards).scenarios > 1 else []


def existing_slot(wildcards):
    study = study_of(wildcards)
    count = len(slots(study.horizon)) if study.kind == "planning" else 1
    if int(wildcards.slot) >= count or scenario_number(wildcards.scenario) >= study.scenarios:
        last = f"{scenario_name(study.scenarios - 1)}-{count - 1}"
        refuse(f"{wildcards.study} has no slot {wildcards.scenario}-{wildcards.slot}; ask for one from s0-0 to {last}")
    return int(wildcards.slot)


def replay(wildcards):
    return f"resources/{wildcards.study}/dynamic_check.json" if study_of(wildcards).frequency.dynamic_check else []


def fresh_findings(wildcards):
    numbers = range(study_of(wildcards).out_of_sample.scenarios)
    return [f"resources/{fresh_name(wildcards.study)}/findings/{scenario_name(number)}.json" for number in numbers]


def reports_beside(wildcards):
    """Of the plan whose sizes a study takes, so that it is verified too, and of its own check on fresh scenarios."""
    study = study_of(wildcards)
    names = [fresh_name(wildcards.study)] if study.out_of_sample.scenarios else []
    if study.sizes_source in STUDIES.by_name and wildcards.study != fresh_name(study.sizes_source):
        names.append(study.sizes_source)
    return [f"results/{name}/summary.json" for name in names]


def per_case(pattern):
    return lambda wildcards: [pattern.format(case.study) for case in STUDIES.comparisons[wildcards.comparison].members]


def about_comparison(wildcards):
    own, members = STUDIES.comparisons[wildcards.comparison]
    cases = [{"label": case.label, "values": case.values} for case in members]
    return {"title": own.title or wildcards.comparison, "base": own.base, "years": bool(own.years), "cases": cases}


def scenario_names(wildcards):
    return [scenario_name(number) for number in range(study_of(wildcards).scenarios)]


@cache
def blocks_of(name):
    return blocks(STUDIES.by_name[name].horizon)


def block_numbers(wildcards):
    return range(len(blocks_of(name_of(wildcards))))


def block_slots(wildcards):
    return blocks_of(name_of(wildcards))[int(wildcards.block)]


def place_of(wildcards):
    numbers = block_slots(wildcards) if "block" in wildcards.keys() else None
    return place(study_of(wildcards).horizon, wildcards.scenario, numbers)


def per_scenario(pattern):
    return lambda wildcards: expand(pattern, study=wildcards.study, scenario=scenario_names(wildcards))


def inquiry_after(wildcards, round):
    name = f"round-{round}" if round else "estimate"
    return f"resources/{wildcards.study}/sizing/{name}.nc"


def pricing_round(wildcards):
    """The inputs that close a round: the one named, or else the last that has anything to price."""
    round = int(wildcards.get("round", pricing_rounds(study_of(wildcards))))
    if round == 0:
        return {"inquiry": inquiry_after(wildcards, 0), "cuts": []}
    for earlier in range(1, round) if "round" not in wildcards.keys() else ():
        refined = checkpoints.refine_size.get(study=wildcards.study, round=earlier).output
        if not int(Path(refined.wanted).read_text()):
            return {"inquiry": inquiry_after(wildcards, earlier), "cuts": []}
    return {
        "inquiry": inquiry_after(wildcards, round - 1),
        "cuts": expand(
            "resources/{study}/cuts/{round}/{scenario}-{block}.nc",
            study=wildcards.study,
            round=round,
            scenario=scenario_names(wildcards),
            block=block_numbers(wildcards),
        ),
    }


def search_after(wildcards, round):
    """The files of the size search after a round: its record, and the number of jobs in the next round."""
    if round == 0:
        return checkpoints.estimate_size.get(study=wildcards.study).output
    return checkpoints.steer_size_search.get(study=wildcards.study, round=round).output


def size_trials(wildcards):
    count = int(Path(search_after(wildcards, int(wildcards.round) - 1).jobs).read_text())
    return [f"resources/{wildcards.study}/sizing/trials/{wildcards.round}-{position}.nc" for position in range(count)]


def finished_search(wildcards):
    if not study_of(wildcards).chooses_sizes:
        return f"resources/{wildcards.study}/sizing/first-search.nc"
    round = 0
    while int(Path(search_after(wildcards, round).jobs).read_text()):
        round += 1
    return search_after(wildcards, round).search


def block_files(wildcards, scenarios):
    return expand(
        "resources/{study}/blocks/{scenario}-{block}.nc",
        study=wildcards.study,
        scenario=scenarios,
        block=block_numbers(wildcards),
    )


COMPARISONS = "|".join(map(re.escape, STUDIES.comparisons)) or "(?!)"
INSTANCE = {
    "network": shared("network"),
    "load": shared("load"),
    "wind": weather,
    "sizes": chosen_sizes,
    "this_run": local(THIS_RUN),
}
MODEL = {
    "model": "resources/{study}/model/slots.pickle",
    "weather": "resources/{study}/model/weather.npy",
    "this_run": local(THIS_RUN),
}
