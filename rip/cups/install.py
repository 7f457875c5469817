"""Sets up a CUPS queue for a profile, and proves that CUPS's user can print with it."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import quote, unquote

from rip import __version__
from rip.core import paths
from rip.core.errors import Notify, OutputError, RipError, UsageError, ignore
from rip.core.files import hidden_name, make_folder
from rip.core.job import Monitor, Ticket
from rip.cups.filter import HOT_FOLDER
from rip.cups.ppd import FILTER, contone_dpi, offered_screens, plain, ppd_text
from rip.cups.queue import BACKEND, Queue, Step
from rip.cups.system import FilterUser, call, last_words, lpadmin, program, script, write_program
from rip.cups.warmup import small_pdf, small_raster
from rip.devices import find_format
from rip.profile import Profile
from rip.profile.driverless import Fitting, describe, fit
from rip.profile.edit import files_named
from rip.transports import is_ipp
from rip.transports.ipp.transport import IppTransport


class Installation:
    """Everything is built and tried under a hidden name. A failure leaves things as they were."""

    def __init__(
        self,
        profile: Profile | None,
        queue: Queue,
        device: str,
        *,
        screens: Sequence[str] = (),
        python: str | None = None,
        user: str | None = None,
        notify: Notify = ignore,
    ) -> None:
        self._queue, self._notify, self._chosen_screens = queue, notify, screens
        self._monitor = Monitor(notice=notify, printer_status=lambda status: notify(status.text))
        self._asks_printer = profile is not None and is_ipp(device)
        if profile:
            self._use(Fitting(profile, {}))
        elif is_ipp(device):
            self._use(describe(IppTransport(device, self._monitor).capabilities))
        else:
            raise UsageError("give a profile with -p; only an ipp:// printer describes itself")
        self._python = os.path.abspath(shutil.which(python) or python) if python else sys.executable  # noqa: PTH100
        self._user = FilterUser.find(user)
        self._device, self._hot_folder = _device_uri(self._profile, device)
        self._draft = queue.folder.with_name(hidden_name())
        self._undo = ExitStack()

    def steps(self) -> list[Step]:
        queue, user = self._queue, self._user.name
        steps = [Step(f"check that CUPS runs, and that {user} can run {self._python}", self.check)]
        if self._asks_printer:
            steps.append(Step("ask the printer how it wants its pages", self._ask_printer))
        if self._hot_folder:
            steps.append(Step(f"make {self._hot_folder} ready for {user}", self._open_hot_folder))
        return [
            *steps,
            Step(f"copy the profile and its files to {queue.folder}", self._copy),
            Step("compile machine code for each screen on offer", self._compile),
            Step(f"try the filter as {user}, with nothing sent to the printer", self._prove),
            Step(f"install {queue.filter}", self._put_in_place),
            Step(f"create the queue {queue.name}", self._create_queue),
        ]

    def run(self, announce: Notify = ignore) -> None:
        with self._undo:
            for step in self.steps():
                announce(step.text)
                step.run()
            self._undo.pop_all()
        shutil.rmtree(self._draft, ignore_errors=True)

    def check(self) -> None:
        """Check that the queue can be installed, without changing anything."""
        queue, python = self._queue, self._python
        done = self._user.call([python, "-I", "-c", "import numba, rip; print(rip.__version__)"])
        if done.returncode:
            real = os.path.realpath(python)
            raise RipError(
                f"CUPS runs filters as {self._user.name}, who cannot run rip with {python}"
                f"{f' (which is {real})' if real != python else ''}: {last_words(done)}. Install "
                "rip where all users can read it (`/usr/bin/python3 -m venv /opt/rip`, then "
                "`/opt/rip/bin/pip install` it) and run /opt/rip/bin/rip, or give --python"
            )
        if (version := done.stdout.decode().strip()) != __version__:
            raise RipError(f"{python}: has rip {version}, and this is {__version__}")
        queue.require_access()
        if queue.exists() and not queue.folder.is_dir():
            raise RipError(f"{queue.name}: CUPS has another queue of that name; choose a new one")

    def _use(self, fitting: Fitting) -> None:
        self._fitting, self._profile = fitting, fitting.profile
        self._screens = offered_screens(self._profile, self._chosen_screens)

    def _ask_printer(self) -> None:
        """A printer that is switched off gets its queue; one that refuses the format does not."""
        printer = IppTransport(self._device, self._monitor)
        try:
            capabilities = printer.capabilities
        except OutputError as error:
            self._notify(f"{error}; the queue follows the profile's back_side and raster_type")
            return
        self._use(fit(self._profile, capabilities, notify=self._notify))
        printer.require_format(self._profile.device.format)

    def _open_hot_folder(self) -> None:
        folder = self._hot_folder
        assert folder
        if not folder.exists():
            make_folder(folder).chmod(0o775)
            self._undo.callback(folder.rmdir)
            self._user.own(folder)
        if self._user.call(["/bin/sh", "-c", 'cd "$0" && test -w .', str(folder)]).returncode:
            name = self._user.name
            raise RipError(
                f"{folder}: {name} cannot write there; let it in, as with `chown {name}`"
            )

    def _copy(self) -> None:
        profile, draft = self._profile, self._draft
        self._undo.callback(self._queue.tidy)
        make_folder(draft.parent).chmod(0o755)
        self._undo.callback(shutil.rmtree, make_folder(draft), ignore_errors=True)
        copy = self._fitting.draft(draft / profile.path.name)
        for number, (keys, file) in enumerate(files_named(profile).items()):
            place = make_folder(draft / "files" / str(number)) / Path(file).name
            copy.set(keys, copy.reference_to(shutil.copyfile(profile.locate(file), place)))
        copy.save()
        needed = {*self._screens, *vars(profile.screen).values()}
        for design in (paths.user_config() / "screens").glob("*.npz"):
            if design.stem.partition("@")[0] in needed:
                shutil.copyfile(design, make_folder(draft / "screens") / design.name)
        write_program(draft / FILTER, script(self._python, "rip.cli:filter_main"))

    def _compile(self) -> None:
        draft = self._draft
        for ready in draft.parent.glob("[!.]*/cache"):  # Entries are named for their content.
            shutil.copytree(ready, draft / "cache", dirs_exist_ok=True)
        command = [
            self._python,
            "-I",
            "-m",
            "rip.cups.warmup",
            str(draft / self._profile.path.name),
        ]
        variables = {"RIP_CACHE_DIR": str(draft / "cache"), "RIP_CONFIG_DIR": str(draft)}
        me = FilterUser("", os.geteuid(), os.getegid())
        if (done := me.call([*command, *self._screens], variables)).returncode:
            raise RipError(f"{self._profile.name}: a test job failed: {last_words(done)}")
        for path in (draft, *draft.rglob("*")):
            path.chmod(0o755 if path.is_dir() or path.name == FILTER else 0o644)

    def _prove(self) -> None:
        files = {
            "ppd": self._ppd(self._draft).encode(),
            "raster": small_raster("sGray", contone_dpi(self._profile)),
            "pdf": small_pdf(),
        }
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in files.items():
                Path(scratch, name).write_bytes(content)
                self._user.own(Path(scratch, name))
            self._user.own(Path(scratch))
            variables = {"PPD": f"{scratch}/ppd", "TMPDIR": scratch, "CUPS_CACHEDIR": scratch}
            variables["DEVICE_URI"] = f"{HOT_FOLDER}:{scratch}/out"
            for page in (f"{scratch}/raster", f"{scratch}/pdf"):
                command = [str(self._draft / FILTER), "1", "rip", "test", "1", "", page]
                if (done := self._user.call(command, variables)).returncode:
                    raise RipError(f"{self._user.name} cannot print: {last_words(done)}")

    def _put_in_place(self) -> None:
        queue, draft = self._queue, self._draft
        text = (draft / FILTER).read_text()
        (draft / FILTER).unlink()
        if queue.filter.is_file():
            earlier = queue.filter.read_bytes()
            self._undo.callback(queue.filter.write_bytes, earlier)
        write_program(queue.filter, text)
        if self._hot_folder:
            write_program(queue.backend, BACKEND)
        self._swap()
        self._undo.callback(self._swap)

    def _swap(self) -> None:
        """The draft and the queue's folder change names. One of them may be missing."""
        folder, aside = self._queue.folder, self._draft.with_name(hidden_name())
        for old, new in ((folder, aside), (self._draft, folder), (aside, self._draft)):
            with suppress(FileNotFoundError):
                old.rename(new)

    def _create_queue(self) -> None:
        queue = self._queue
        ppd = queue.folder / "queue.ppd"
        ppd.write_text(self._ppd(queue.folder))
        if not queue.exists():
            self._undo.callback(call, [program("lpadmin"), "-x", queue.name])
        description = plain(self._profile.description or self._profile.name, 120)
        # Release 0.1 set this default, which overrides a job's fit-to-page.
        settings = ["-D", description, "-R", "print-scaling-default"]
        lpadmin("-p", queue.name, "-E", "-v", self._device, "-P", str(ppd), *settings)

    def _ppd(self, folder: Path) -> str:
        places = {"RipFolder": str(folder), "RipProfile": str(folder / self._profile.path.name)}
        return ppd_text(self._profile, self._screens, places)


def _device_uri(profile: Profile, device: str) -> tuple[str, Path | None]:
    """The device as CUPS must be given it, and its folder if it is a hot one."""
    scheme, _, rest = device.partition(":")
    if scheme == HOT_FOLDER and rest:
        folder = Path(unquote(rest[2:]) if rest.startswith("//") else rest).absolute()
        return f"{HOT_FOLDER}://{quote(os.fsencode(folder))}", folder
    if is_ipp(device):  # CUPS's backend would not supply the usual path.
        device = re.sub(r"^([^/]*//[^/?]*)(?=\?|$)", r"\1/ipp/print", device)
    if not re.fullmatch(r"[a-z][a-z0-9+.-]*:\S+", device):
        raise UsageError(f"'{device}' is not a device URI such as socket://HOST or hotfolder:DIR")
    if find_format(profile.device.format)(Ticket()).writes_files:
        raise UsageError(f"{profile.name} writes plates: give --device hotfolder:DIR")
    return device, None
