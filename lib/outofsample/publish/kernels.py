"""The Jupyter kernels in which chapters run: on this Python, and stopped on demand."""

import os
import subprocess
from collections.abc import Mapping
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from outofsample.places import cache_folder
from outofsample.processes import OBJECTS_PER_COLLECTION, SMALL_ARRAYS, kill_with_children

# What a kernel runs before the chapter. It leaves no name behind. At its exit, a kernel would
# spend a second searching the large packages for garbage.
FIRST = (
    f"__import__('gc').set_threshold({OBJECTS_PER_COLLECTION}); "
    "__import__('atexit').register(__import__('gc').freeze); "
    "__import__('outofsample.imports').imports.load_jsonschema()"
)


class Kernels:
    """The kernels of one command. The reader's own environment variables override `defaults`."""

    def __init__(self, defaults: Mapping[str, str] | None = None) -> None:
        self.defaults = defaults or {}
        self._managers: list[AsyncKernelManager] = []
        self._stopped = False

    def stop(self) -> None:
        """End every kernel with its workers, and any that is still starting."""
        self._stopped = True
        for manager in self._managers:
            process = getattr(manager.provisioner, "process", None)
            if process and process.poll() is None:
                kill_with_children(process.pid)

    def manager(self, variables: Mapping[str, str]) -> type[AsyncKernelManager]:
        """The class with which papermill starts a kernel that has these environment variables."""
        kernels = self
        environment = {
            **SMALL_ARRAYS,
            **self.defaults,
            **os.environ,
            "OUTOFSAMPLE_OFFLINE": "1",  # Whatever can be fetched has been.
            "OUTOFSAMPLE_CACHE": str(cache_folder()),
            "XDG_CACHE_HOME": str(cache_folder() / "tools"),
            "PYTHONSAFEPATH": "1",
            **variables,
        }

        class OwnInterpreter(AsyncKernelManager):
            """With no registered kernels to choose from, Jupyter starts this very Python."""

            def __init__(self, **settings: Any) -> None:
                super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **settings)

            async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
                quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                options = [
                    *settings.pop("extra_arguments", ()),
                    f"--IPKernelApp.code_to_run={FIRST}",
                ]
                await super().start_kernel(
                    **settings, extra_arguments=options, env=environment, **quiet
                )
                kernels._managers.append(self)
                if kernels._stopped:
                    kernels.stop()

        return OwnInterpreter
