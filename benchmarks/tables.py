"""Print the papers' tables beside ours, as Markdown: ``python benchmarks/tables.py``."""

import tables_estimators
import tables_synthesis

if __name__ == "__main__":
    for title, header, rows in (*tables_estimators.tables(), *tables_synthesis.tables()):
        print(f"### {title}\n")
        for cells in (header, ["---"] * len(header), *rows):
            print(f"| {' | '.join(map(str, cells))} |")
        print()
