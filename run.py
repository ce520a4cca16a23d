"""`qmap-bench`, from a checkout."""

from qmap_bench.app.bench_cli import main

if __name__ == "__main__":
    main()
