"""A cantilever in real Kratos, with line loads, and ids that are neither consecutive nor in order.

`python kratos_cantilever.py STAGE` runs one stage in the present folder: "train" writes beam.mdpa and residuals.npy;
"run" rebuilds beamHROM.mdpa from the files in rom_data, and saves the displacements of both reduced models.
"""

import json
import sys
from pathlib import Path

import KratosMultiphysics as kratos
import numpy as np
from KratosMultiphysics.RomApplication.rom_analysis import CreateRomAnalysisInstance
from KratosMultiphysics.StructuralMechanicsApplication.structural_mechanics_analysis import StructuralMechanicsAnalysis

ALONG, ACROSS = 24, 6
ROM_PARAMETERS = Path("rom_data/RomParameters.json")


def write_model():
    node = np.arange(1, (ALONG + 1) * (ACROSS + 1) + 1).reshape(ALONG + 1, ACROSS + 1)
    quads = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1).reshape(-1, 4)
    element_ids = 100 + 3 * np.random.default_rng(0).permutation(len(quads))
    condition_ids = 50 - 2 * np.arange(ACROSS)

    def block(name, rows):
        lines = (" ".join(map(str, np.atleast_1d(row))) for row in rows)
        return "\n".join([f"Begin {name}", *lines, f"End {name.split()[0]}\n"])

    def part(name, **members):
        inner = "".join(block(f"SubModelPart{kind}", np.sort(np.ravel(ids))) for kind, ids in members.items())
        return f"Begin SubModelPart {name}\n{inner}End SubModelPart\n"

    blocks = [
        block("Properties 0", []),
        block("Nodes", [f"{number} {i / ACROSS} {j / ACROSS} 0" for (i, j), number in np.ndenumerate(node)]),
        block("Elements TotalLagrangianElement2D4N", np.c_[element_ids, 0 * element_ids, quads]),
        block("Conditions LineLoadCondition2D2N", np.c_[condition_ids, 0 * condition_ids, node[-1, :-1], node[-1, 1:]]),
        part("Solid", Nodes=node, Elements=element_ids),
        part("Clamp", Nodes=node[0]),
        part("Load", Nodes=node[-1], Conditions=condition_ids),
    ]
    Path("beam.mdpa").write_text("".join(blocks))
    material = {
        "constitutive_law": {"name": "LinearElasticPlaneStrain2DLaw"},
        "Variables": {"YOUNG_MODULUS": 1000.0, "POISSON_RATIO": 0.3, "THICKNESS": 1.0, "DENSITY": 1.0},
    }
    entry = {"model_part_name": "Structure.Solid", "properties_id": 1, "Material": material}
    Path("materials.json").write_text(json.dumps({"properties": [entry]}))


def process(module, package="KratosMultiphysics", **parameters):
    return {"python_module": module, "kratos_module": package, "Parameters": parameters}


def settings(mesh, steps, end, outputs=()):
    load = {"model_part_name": "Structure.Load", "variable_name": "LINE_LOAD", "value": ["20*t*sin(5*t)", "-4*t", 0.0]}
    clamp = {"model_part_name": "Structure.Clamp", "variable_name": "DISPLACEMENT", "value": [0.0] * 3}
    whole = {
        "analysis_stage": StructuralMechanicsAnalysis.__module__,
        "problem_data": {"parallel_type": "OpenMP", "echo_level": 0, "start_time": 0.0, "end_time": end - 1e-9},
        "solver_settings": {
            "solver_type": "Static",
            "analysis_type": "non_linear",
            "model_part_name": "Structure",
            "domain_size": 2,
            "model_import_settings": {"input_type": "mdpa", "input_filename": mesh},
            "material_import_settings": {"materials_filename": "materials.json"},
            "time_stepping": {"time_step": end / steps},
            "convergence_criterion": "displacement_criterion",
            "displacement_relative_tolerance": 1e-10,
            "displacement_absolute_tolerance": 1e-12,
            "max_iteration": 30,
        },
        "processes": {
            "constraints_process_list": [process("assign_vector_variable_process", **clamp)],
            "loads_process_list": [process("assign_vector_variable_to_conditions_process", **load)],
        },
        "output_processes": {"rom_output": list(outputs)},
    }
    return kratos.Parameters(json.dumps(whole))


def reduced(parameters, **switches):
    """With `rom_manager`, Kratos leaves the selection to its caller."""
    chosen = {"train_hrom": False, "run_hrom": False, "rom_manager": True, **switches}
    ROM_PARAMETERS.write_text(json.dumps(json.loads(ROM_PARAMETERS.read_text()) | chosen))
    analysis = CreateRomAnalysisInstance(StructuralMechanicsAnalysis, kratos.Model(), parameters)
    analysis.Run()
    return analysis


def displacements(analysis):
    nodes = analysis.model["Structure"].Nodes
    return {node.Id: list(node.GetSolutionStepValue(kratos.DISPLACEMENT)) for node in nodes}


def train():
    write_model()
    basis = process(
        "calculate_rom_basis_output_process",
        "KratosMultiphysics.RomApplication",
        model_part_name="Structure",
        nodal_unknowns=["DISPLACEMENT_X", "DISPLACEMENT_Y"],
        svd_truncation_tolerance=1e-4,
    )
    StructuralMechanicsAnalysis(kratos.Model(), settings("beam", 12, 1.0, [basis])).Run()
    utility = reduced(settings("beam", 12, 1.0), train_hrom=True).GetHROM_utility()
    np.save("residuals.npy", np.hstack(utility.time_step_residual_matrix_container))


def run():
    unseen = {"steps": 7, "end": 0.87}
    whole = reduced(settings("beam", **unseen), train_hrom=True)
    whole.GetHROM_utility().CreateHRomModelParts()
    sparse = reduced(settings("beamHROM", **unseen), run_hrom=True)
    result = {"reduced": displacements(whole), "hyper": displacements(sparse)}
    Path("result.json").write_text(json.dumps(result | {"elements": sparse.model["Structure"].NumberOfElements()}))


if __name__ == "__main__":
    {"train": train, "run": run}[sys.argv[1]]()
