"""Explore every interleaving of three conflicting requests on small lines, and count the states."""

from concurrent.futures import ProcessPoolExecutor

from exploration.cases import groups
from exploration.explorer import count_states


def main():
    all_cases = all_states = 0
    with ProcessPoolExecutor() as pool:
        for title, cases in groups().items():
            states = sum(pool.map(count_states, cases))
            print(f"{states:>10,} states in {len(cases):>3} cases: {title}", flush=True)
            all_cases, all_states = all_cases + len(cases), all_states + states
    print(f"{all_states:>10,} states in {all_cases:>3} cases, and every path keeps the promise")


if __name__ == "__main__":
    main()
