"""A whole run of ieee300 on Aer, with one worker and with two. Starting the workers counts."""

from qmap_bench import Coordination, solve


def main() -> None:
    print("ieee300 on aer_ideal at the paper's parameters (target: 1.7x with two workers)")
    one, two = (solve("ieee300", coordination=Coordination(workers=count)) for count in (1, 2))
    if one.partition != two.partition:
        raise SystemExit("The two runs ended on different partitions.")
    alone, together = one.run["wall_seconds"], two.run["wall_seconds"]
    print(f"  one worker {alone:.1f} s, two {together:.1f} s ({alone / together:.2f}x)")


if __name__ == "__main__":
    main()
