"""From a kernel to object code that needs only CPython and the C maths library."""

import re
from typing import Any

from llvmlite import binding

from segmode._runtime.compiler.c_functions import c_function
from segmode._runtime.compiler.entry_points import entry_point
from segmode._runtime.kernels import Kernel
from segmode._runtime.loading import AVX2, AVX2_FEATURES, PYTHON_FUNCTIONS, architecture, symbol_of
from segmode._runtime.signatures import results_of, signatures_of

# The arrays belong to the caller, so there are no references to count.
_REFERENCE_COUNTING = re.compile(r"^.*call void @NRT_(?:in|de)cref\(.*\n", re.MULTILINE)
# numba reports an exception in a C function with these. The entry point does that instead.
_ERROR_REPORTING = re.compile(
    r"^declare (?P<result>.*?) @(?P<name>Py\w+|numba_(?:gil_\w+|do_raise|unpickle|runtime_build_excinfo_struct)"
    r"|NRT_Free)(?P<parameters>\(.*\)).*$",
    re.MULTILINE,
)
_MATHS = re.compile(
    r"llvm\..*|(a?(sin|cos|tan)|atan2|cbrt|exp|hypot|log(2|10|1p)?|pow|sqrt)f?|mem\w+"
)


def unoptimized_ir(kernel: Kernel) -> str:
    """The kernel in each of its signatures, behind its entry point."""
    function = kernel.python_function
    modules, callees = [], {}
    for signature in signatures_of(function):
        compiled = c_function(kernel, signature)
        text = _ERROR_REPORTING.sub(
            _empty_function, _REFERENCE_COUNTING.sub("", compiled.inspect_llvm())
        )
        modules.append(_with_one_export(binding.parse_assembly(text), compiled.native_name))
        callees[compiled.native_name] = signature
    entry = binding.parse_assembly(entry_point(symbol_of(function), callees, results_of(function)))
    entry.triple, entry.data_layout = modules[0].triple, modules[0].data_layout
    for module in modules:
        entry.link_in(module)
    return str(_with_one_export(entry, symbol_of(function)))


def optimized(ir: str, variant: str) -> Any:
    """The module after LLVM's optimisations for one variant of the processor."""
    module = binding.parse_assembly(ir)
    options = binding.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = True
    options.slp_vectorization = False  # numba's default
    passes = binding.create_pass_builder(_machine(variant), options)
    passes.getModulePassManager().run(module, passes)
    return module


def object_code(ir: str, variant: str) -> bytes:
    """Raises an error if the code calls anything that would be absent at run time."""
    module = optimized(ir, variant)
    needed = [x.name for x in (*module.functions, *module.global_variables) if x.is_declaration]
    if absent := [x for x in needed if x not in PYTHON_FUNCTIONS and not _MATHS.fullmatch(x)]:
        raise TypeError(f"a kernel needs {absent} from numba; it must not allocate or use objects")
    return bytes(_machine(variant).emit_object(module))


def _machine(variant: str) -> Any:
    """The features are named one by one, so that they are exactly those that the loader checks."""
    target = binding.Target.from_triple(binding.get_process_triple())
    features = ",".join(f"+{name}" for name in AVX2_FEATURES) if variant == AVX2 else ""
    processor = "generic" if architecture() != "x86_64" else "x86-64-v3" if features else "x86-64"
    return target.create_target_machine(processor, features, opt=3, jit=True)


def _empty_function(match: re.Match[str]) -> str:
    kind = match["result"].split()[-1]
    value = "" if kind == "void" else " zeroinitializer"
    return f"define internal {kind} @{match['name']}{match['parameters']} {{ ret {kind}{value} }}"


def _with_one_export(module: Any, name: str) -> Any:
    """Everything else can then be inlined or dropped, and cannot clash with another kernel's."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != name:
            value.linkage = "internal"
    return module
