"""How long `warpbank ctl` takes, from the start of its process to its end, against a `live` that plays on JACK."""

import statistics
import time

from tests.support.programs import LIVE_ON_JACK, WARPBANK, finish, start
from tests.support.stage import staged
from warpbank_app.remote import running_programs

ROUNDS = 10
REQUESTS = {
    "status": ["status"],
    "set a gain": ["set plugins.0.gain_db=-3", "set plugins.0.gain_db=-6"],
    "set the warp": [f"set bank.warp=0.{50 + step}" for step in range(ROUNDS)],
    "bypass": ["bypass toggle"],
    "preset": ["preset warm", "preset night"],
}


def seconds(request):
    started = time.perf_counter()
    finish(start([*WARPBANK, "ctl", *request.split()]))
    return time.perf_counter() - started


def main():
    with staged(), start([*LIVE_ON_JACK, "--input", "system", "--set", "plugins.0.type=gain"]) as live:
        try:
            while live.poll() is None and not running_programs():
                time.sleep(0.1)
            for name, requests in REQUESTS.items():
                for request in requests[:2]:  # these may have to compile
                    seconds(request)
                times = [seconds(requests[turn % len(requests)]) for turn in range(ROUNDS)]
                print(f"{name:14} median {statistics.median(times):.3f} s, longest {max(times):.3f} s")
            print(f"{'quit':14} {seconds('quit'):.3f} s")
            live.wait(30)  # JACK can hang if a client is killed while it leaves
        finally:
            live.kill()


if __name__ == "__main__":
    main()
