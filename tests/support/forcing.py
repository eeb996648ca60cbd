"""Makes runs take a path that the cost model would keep for large tables."""

from dataclasses import replace

from tpmc.engine.plan.job import Effort


def force_spots(monkeypatch, spots=1500, fewest_for_spots=0.0):
    """Every job whose walls allow it shares its flights through spots, with no trial."""

    def with_spots(assignment, _, costs):
        job = assignment.job
        if not (job.effort.flights and costs.may_have_spots(job)):
            return assignment
        effort = Effort(
            job.effort.beams, job.effort.rays, (0.7,), True, spots=spots, looks=0.4, fewest_for_spots=fewest_for_spots
        )
        return replace(assignment, job=replace(job, effort=effort))

    monkeypatch.setattr("tpmc.engine.tallies.runner.tuned", with_spots)
