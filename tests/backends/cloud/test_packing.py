from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from qmap_bench.backends.cloud.batching import Demand, JobLimits, pack

LIMITS = st.builds(
    JobLimits,
    max_shots=st.integers(40, 600),
    min_shots=st.sampled_from([1, 10]),
    shot_step=st.sampled_from([1, 4]),
    max_executables=st.sampled_from([1, 3, 100]),
    max_job_shots=st.integers(40, 5000),
    max_job_bytes=st.integers(50, 500),
)
SHOTS = st.integers(1, 1500) | st.sampled_from([16, 32, 64, 512])


def demands(shot_counts, size_bytes=0):
    return [Demand(str(job), shots, 4, 4, size_bytes) for job, shots in enumerate(shot_counts)]


@given(st.lists(SHOTS, max_size=12), st.integers(0, 50), LIMITS)
def test_jobs_keep_every_limit_and_add_only_the_shots_that_the_device_forces(shots, size, limits):
    given_shots = Counter()
    for batch in pack(demands(shots, size), limits):
        assert limits.min_shots <= batch.shots <= limits.max_shots
        assert batch.shots % limits.shot_step == 0
        assert 1 <= len(batch.executables) <= limits.max_executables
        assert batch.total_shots <= limits.max_job_shots
        assert size * len(batch.executables) <= limits.max_job_bytes
        for demand in batch.executables:
            given_shots[int(demand.id)] += batch.shots
    for job, wanted in enumerate(shots):
        assert 0 <= given_shots[job] - max(wanted, limits.min_shots) < limits.shot_step


def test_shot_counts_are_split_over_jobs_where_one_unit_would_need_more():
    # At 16 shots each these are 20 + 40 + 640 executables, or seven jobs.
    batches = pack(demands([16, 32, 512] * 20), JobLimits(max_shots=1000, max_executables=100))
    assert [(batch.shots, len(batch.executables)) for batch in batches] == [(16, 60), (512, 20)]
