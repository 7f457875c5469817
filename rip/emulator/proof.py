"""A job's proofs, one PNG a page, which appear together or not at all."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from rip.core.errors import Cancelled, Notify, OutputError, ignore, reason
from rip.core.files import StrPath, whole_file
from rip.core.machine import usable_cores
from rip.core.raster import Codes, Sheet
from rip.emulator.png import PngWriter
from rip.emulator.render import ProofRenderer
from rip.emulator.view import View
from rip.profile import Profile
from rip.profile.model import ModelParameters

# Each thread holds a strip of the sheet, so a wide sheet gets fewer of them.
_MAX_THREADS = 32
_WIDTH_IN_FLIGHT_PX = 130_000


class Proofs:
    """Writes the proof of page n, from 1, to `path_of(n)`. End with `commit` or `abort`."""

    def __init__(
        self, path_of: Callable[[int], Path], view: View | None = None, jobs: int | None = None
    ) -> None:
        self.paths: list[Path] = []
        self._path_of, self._view = path_of, view or View()
        self._threads = min(jobs or usable_cores(), _MAX_THREADS)
        self._workers = ThreadPoolExecutor(self._threads, "proof")
        self._drafts = ExitStack()

    def begin(self, sheet: Sheet, parameters: ModelParameters) -> None:
        frame = self._view.frame(sheet)
        self.paths.append(self._path_of(len(self.paths) + 1))
        self._file = self._drafts.enter_context(whole_file(self.paths[-1]))
        with self._writing():
            self._png = PngWriter(self._file, frame.width_px, frame.height_px, frame.dpi)
        strips = min(self._threads, max(_WIDTH_IN_FLIGHT_PX // sheet.width_px, 1)) + 1
        self._renderer = ProofRenderer(
            parameters, sheet, frame, self._png.write, self._workers, strips
        )

    def write(self, codes: Codes) -> None:
        with self._writing():
            self._renderer.write(codes)

    def end_page(self) -> None:
        with self._writing():
            self._renderer.finish()
            self._png.finish()
            self._file.close()

    def commit(self) -> None:
        """Give the pages their names, and remove the further pages of an earlier, longer job."""
        self._workers.shutdown()
        self._drafts.close()
        with suppress(OSError):
            for number in count(len(self.paths) + 1):
                self._path_of(number).unlink()

    def abort(self) -> None:
        self._workers.shutdown(cancel_futures=True)
        with suppress(Cancelled, OutputError), self._drafts:
            raise Cancelled  # A draft whose block fails is removed.

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OutputError(f"{self.paths[-1]}: cannot write: {reason(error)}") from error


class ProofWriter(Proofs):
    """The proofs of a job as it prints: `FILE.png`, then `FILE-0002.png` and so on."""

    def __init__(
        self,
        profile: Profile,
        path: StrPath,
        notify: Notify = ignore,
        view: View | None = None,
        jobs: int | None = None,
    ) -> None:
        first = Path(path)
        # Found out now, before a printer has been sent anything.
        if first.is_dir() or not first.name:
            raise OutputError(f"{path}: is a folder; give the proof a name such as proof.png")
        if not first.parent.is_dir():
            raise OutputError(f"{path}: cannot write: there is no folder {first.parent}")
        if first.suffix.lower() != ".png":
            notify(f"{path}: a proof is a PNG, whatever its name")

        def path_of(number: int) -> Path:
            return first if number == 1 else first.with_stem(f"{first.stem}-{number:04d}")

        super().__init__(path_of, view, jobs)
        self._parameters = profile.model

    def begin_page(self, sheet: Sheet) -> None:
        self.begin(sheet, self._parameters)
