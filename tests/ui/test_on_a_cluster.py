"""The plugin's own copy of the engine, with workers that have the pip package."""

from dask_cluster import DaskCluster
from dense import adjust_densely
from layers import assert_equals_dense
from networks import mixed
from panel import add, press, result_group, said


def test_the_panel_adjusts_on_a_cluster_whose_address_no_project_keeps(dock, project, tmp_path):
    add(project, mixed(1))
    with DaskCluster(tmp_path) as cluster, cluster.client():
        dock.inputs.settings.editors["scheduler"].setText(cluster.address)
        press(dock, dock.buttons.adjust)
    assert "2 workers of a cluster" in said(dock)
    assert_equals_dense(result_group(project)[1]["Adjusted points"], adjust_densely(*mixed(1)))
    state = dock.inputs.state()
    assert "scheduler" not in state.settings
    state.settings["scheduler"] = "tcp://127.0.0.1:1"
    dock.inputs.show_state(state, project)
    assert dock.inputs.settings.options().scheduler == cluster.address
