"""`python -m benches.jack_latency` is the JACK rows of `make bench`."""

from benches.__main__ import main

if __name__ == "__main__":
    main(["jack", "jack-live"], prog_name="python -m benches")
