"""Turn a syntax tree back into text, so that a warning can quote the model file."""

from tbcore.formulas.syntax import Node


def written_text(tree: Node) -> str:
    """`tree` as a model file would have it."""
    parts = [written_text(part) for part in tree.parts]
    match tree.kind:
        case "sum":
            return " + ".join(parts).replace("+ -", "- ")
        case "product":
            return "*".join(parts).replace("*/", "/")
        case "power":
            return "^".join(parts)
        case "negative":
            return f"-{parts[0]}"
        case "reciprocal":
            return f"/{parts[0]}"
        case "call" | "brackets":
            return f"{tree.text}({', '.join(parts)})"
    return tree.text
