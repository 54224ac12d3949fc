"""Rewrite the output that the manual shows: `python -m tests.docs.refresh`. Read the diff afterwards."""

from tests.docs.examples import PAGES, ROOT, readers_folder, refreshed


def main() -> None:
    for page in PAGES:
        before = page.read_text("utf-8")
        with readers_folder(page):
            after = refreshed(before)
        if after != before:
            page.write_text(after, "utf-8")
            print(f"changed {page.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
