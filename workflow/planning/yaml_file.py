"""Reading a file of YAML 1.2, within limits."""

import json
import re
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, Node, ScalarNode, YAMLError
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError

from .migration import FLAGS, FormerFlag
from .schema import ConfigError

MAX_BYTES = 2**21
# With every alias written out. A few nested ones can stand for billions of values.
MAX_VALUES = 200_000


class _Constructor(SafeConstructor):
    def construct_document(self, node: Node) -> Any:
        check_size("the file", node)
        return super().construct_document(node)

    def text(self, node: ScalarNode) -> str:
        return FormerFlag(node.value) if node.value.lower() in FLAGS and not node.style else node.value

    def integer(self, node: Node) -> int | str:
        """007 is the name of an instance."""
        return node.value if re.fullmatch(r"0\d+", node.value) else self.construct_yaml_int(node)


for _tag, _method in {"str": "text", "timestamp": "text", "int": "integer"}.items():
    _Constructor.add_constructor(f"tag:yaml.org,2002:{_tag}", getattr(_Constructor, _method))


def check_size(where: str, root: Any) -> None:
    """`root` is a YAML node or plain data. The count stops at the limit, so a cycle is refused too."""
    items = [root]
    for item in items:
        if isinstance(item, MappingNode):
            _check_keys(item)
        item = item.value if isinstance(item, Node) else item
        items += item.values() if isinstance(item, dict) else item if isinstance(item, list | tuple) else ()
        if len(items) > MAX_VALUES:
            raise ConfigError(
                f"{where} has over {MAX_VALUES:,} values with its aliases written out, the limit"
            )


def _check_keys(node: MappingNode) -> None:
    """Beside a merge, the library would let a repeated key drop its first value."""
    first: dict[str, Node] = {}
    for key, _ in node.value:
        if isinstance(key, ScalarNode) and first.setdefault(key.value, key) is not key:
            raise MarkedYAMLError(problem=f"the key {key.value!r} appears twice", problem_mark=key.start_mark)


@lru_cache(maxsize=32)
def _parsed(text: str) -> Any:
    """The packaged files lie under every config, and parsing them takes longer than checking them."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    return yaml.load(text)


def read_yaml(path: Path) -> Any:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ConfigError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
        data = path.read_bytes()
        # Text that is copied from a web page has no-break spaces, which YAML would take for letters.
        return deepcopy(_parsed(data.decode(json.detect_encoding(data)).replace("\xa0", " ")))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{path}, line {line}: this is not UTF-8 text; save the file as UTF-8") from None
    except MarkedYAMLError as error:
        raise ConfigError(f"{path}, line {error.problem_mark.line + 1}: {error.problem}") from None
    except RecursionError:
        raise ConfigError(f"{path}: its values are nested too deeply") from None
    except (OSError, ValueError, YAMLError) as error:
        raise ConfigError(f"{path}: {getattr(error, 'strerror', error)}") from None
