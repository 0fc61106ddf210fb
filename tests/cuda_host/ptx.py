"""What NVRTC makes of our CUDA source, as calls of the instructions in ptx.h, for the shim to run."""

import re
from functools import cache
from pathlib import Path

from .nvrtc import compile_with

TYPE = re.compile(r"[usb](8|16|32|64)|pred")
SPECIAL = {"%tid.x": "threadIdx.x", "%ctaid.x": "blockIdx.x", "%nctaid.x": "gridDim.x"}


@cache
def as_cpp(source, nvrtc, architecture):
    before, *entries = re.sub(r"//.*", "", compile_with(nvrtc, source, architecture).ptx).split(
        ".visible .entry "
    )
    kernels = (_kernel(entry, before) for entry in entries)
    return Path(__file__).with_suffix(".h").read_text() + "\n".join(kernels) + "\n"


def _kernel(entry, before):
    head, body = entry.split("{", 1)
    name, parameters = head[: head.index("(")], re.findall(r"\w+_param_\d+", head)
    lines, used = [f"KERNEL {name}({', '.join(f'Reg {each}' for each in parameters)}) {{"], 0
    for array, size in re.findall(r"\.shared .* (\w+)\[(\d+)\];", before + body):
        if array in body:
            lines.append(f"constexpr Reg {array} = {used};")
            used += int(size) + -int(size) % 16
    return "\n".join(
        [*lines, *(_statement(line.strip()) for line in body[: body.rindex("}") + 1].splitlines())]
    )


def _statement(line):
    if declared := re.fullmatch(r"\.reg \.\w+\s+%?(\w+)(?:<(\d+)>)?;", line):
        numbers = range(int(declared[2])) if declared[2] else [""]
        return f"Reg {', '.join(f'{declared[1]}{k}' for k in numbers)};"
    if not line.endswith(";"):  # a brace or a label
        return line and f"{line};"
    if line.startswith("."):
        return ""
    guard, opcode, rest = re.fullmatch(r"(?:@(\S+)\s+)?(\S+?)(?:\s+(.*))?;", line).groups("")
    operands = [SPECIAL.get(each, each.lstrip("%")) for each in re.findall(r"[^\s,{}\[\]]+", rest)]
    if opcode.startswith("mov") and "{" in rest:
        opcode = opcode.replace("mov", "split" if rest.startswith("{") else "join")
    action = _instruction(opcode.split("."), operands)
    return f"if ({guard.replace('%', '')}) {action};" if guard else f"{action};"


def _instruction(parts, operands):
    match parts:
        case ["ret"]:
            return "return"
        case ["bra", *_]:
            return f"goto {operands[0]}"
        case ["bar", "sync"]:
            return "__syncthreads()"
        case ["bar", "red", "or", "pred"]:
            return f"{operands[0]} = __syncthreads_or({operands[2]})"
    types = [part for part in parts if TYPE.fullmatch(part)]
    return f"ptx_{'_'.join(parts[: -len(types)])}<{', '.join(types)}>({', '.join(operands)})"
