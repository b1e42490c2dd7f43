"""Archives to replay, and what a replay leaves."""

from random import Random

from senjo.times import CYCLE
from support.scenes import DAZAIFU, IIZUKA, T, analysis, forecast, risk


def contents(folder, *patterns):
    files = (path for pattern in patterns or ("**/*.*",) for path in folder.glob(pattern))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def random_storm(seed, cycles, start=T):
    """Rain that comes and goes, with risk here or there, and some files lost."""
    random, files = Random(seed), [analysis(start - n * CYCLE, 50) for n in range(12, 0, -1)]
    for time in (start + n * CYCLE for n in range(cycles)):
        where = random.choice([DAZAIFU, IIZUKA])
        made = (
            analysis(time, random.choice([20, 50, 55])),
            forecast(time, random.choice([0, 45, 60])),
            risk(random.choice([2, 3]), where, base_time=time),
        )
        files += [file for file in made if random.random() > 0.1]
    return files
