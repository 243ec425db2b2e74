import pytest

from tests.docs.pages import run_page

PAGE = """
```csv title="in/a.csv"
x,y
```

1. In a list:

   ```sh
   # a comment
   cp in/a.csv \\
      b.csv
   ```

```console
$ cat b.csv; echo "took   12 s"
x,y
took ... s
```

<!-- docs: exit 3 -->
```python
print("gave up")
raise SystemExit(3)
```

<!-- docs: output -->
```text
gave up
```

```console
$ tdglrp check 'gamma=${carbon_price}' size=3
```

<!-- docs: skip, it needs a cluster -->
```sh
false
```

```yaml
not: run
```
"""


def follow(text, folder):
    (folder / "page.md").write_text(text)
    return run_page(folder / "page.md", folder)


def test_a_page_is_followed_in_order(tmp_path):
    steps = follow(PAGE, tmp_path)
    assert {step.line: step.kind for step in steps} == {3: "file", 10: "sh", 15: "sh", 22: "python", 32: "sh"}
    assert (tmp_path / "b.csv").read_text() == "x,y\n"


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("cp in/a.csv", "cp in/c.csv", "line 10"),
        ("took ... s", "took ... h", "did not print"),
        ("x,y\ntook ... s", "took ... s\nx,y", "did not print"),
        ("exit 3", "exit 0", "status 3"),
        ("```text\ngave up", "```text\nwent on", "did not print"),
        ('print("gave up")', "print(gave_up)", "NameError"),
        ("'gamma=${carbon_price}'", "gamma=${carbon_price}", "status 2"),
        ("skip, it needs a cluster", "skip", "unknown note"),
    ],
)
def test_a_page_that_is_wrong_fails(tmp_path, right, wrong, complaint):
    with pytest.raises((AssertionError, ValueError), match=complaint):
        follow(PAGE.replace(right, wrong), tmp_path)
