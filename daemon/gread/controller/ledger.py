"""The committed line on disk, in SQLite.

It holds the present, not the history: one row a slot, the totals, and the outcomes of the latest
ids. So its size and the time to open it do not grow with the requests. Each row carries a checksum,
because SQLite notices damage to its own structures but not to what they hold.

Nor does it notice a damaged log: it takes the damage for the log's end, and goes back in time. So
a second file counts the writes. It is updated after each and never synced, so it can be behind the
ledger but never ahead, unless the ledger has lost something.
"""

import fcntl
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar
from zlib import crc32

import msgspec
from msgspec import Struct, msgpack

from gread import limits
from gread.binding.bound import BoundPolicy
from gread.binding.built_in import name_for_class
from gread.binding.option_texts import are_alike, option_text
from gread.controller.logic.changes import SettingChanges
from gread.controller.logic.committed import Arrivals, Commit, Committed, StoredNode
from gread.controller.logic.settings import ControllerSettings
from gread.errors import InputError, UnavailableError
from gread.model.outcome import Outcome, Totals

# A folder has format 1 until a setting is changed, which a gread that knows only that would ignore.
FORMAT_VERSION = 2
FILE_NAME = "ledger.sqlite"
COUNT_NAME = "ledger.count"
_APPLICATION_ID = int.from_bytes(b"GRED")
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    "CREATE TABLE IF NOT EXISTS line (key TEXT PRIMARY KEY, value BLOB NOT NULL)",
    "CREATE TABLE IF NOT EXISTS slots (slot INTEGER PRIMARY KEY, node BLOB NOT NULL)",
    # `ids` counts all that were ever written, up to and including this row's.
    "CREATE TABLE IF NOT EXISTS outcomes (ids INTEGER PRIMARY KEY, identified BLOB NOT NULL)",
)
_ELSEWHERE = "or give `state` another folder"

Value = TypeVar("Value")


class _Settings(Struct):
    """What must be the same for the stored states to mean the same."""

    nodes: int
    policy: str
    policy_option: dict[str, str]
    seed: int
    swap_cost: float
    steered: bool = False  # If so, the states are not the policy's.


class Ledger:
    """Opening it locks the folder. A folder that is refused is not written to."""

    def __init__(self, folder: Path, fresh: Committed, settings: ControllerSettings) -> None:
        """`committed` is then the line that the folder holds, or `fresh` if the folder is new."""
        rules, nodes = settings.rules, len(fresh.nodes)
        options = {key: option_text(value) for key, value in rules.options.items()}
        policy = rules.policy_class().__name__
        self._settings = _Settings(
            nodes, policy, options, rules.seed, rules.swap_cost, settings.for_agents().steered
        )
        self._folder, self._path = folder, folder / FILE_NAME
        self._ids = self._writes = 0
        self._is_new, self._has_failed = False, True
        with ExitStack() as stack:
            try:
                self._new_folders = [
                    each for each in (folder, *folder.parents) if not each.exists()
                ]
                lock = _lock(folder)
                stack.callback(os.close, lock)
                stack.callback(self._undo_failed_start)
                if not self._path.exists():
                    self._create(fresh)
                    os.fsync(lock)
                self.committed = self._read_copy()
                as_last_set = self.committed.setting_changes.applied_to(settings)
                self._check_states(BoundPolicy(as_last_set.agents_rules, nodes))
                self._database = stack.enter_context(closing(_connect(self._path)))
                self._count = os.open(folder / COUNT_NAME, os.O_WRONLY | os.O_CREAT, 0o666)
                stack.callback(os.close, self._count)
            except (OSError, sqlite3.Error) as error:
                reason = getattr(error, "strerror", None) or error
                raise InputError(
                    f"cannot use the state folder {folder}: {reason}; fix that, {_ELSEWHERE}"
                ) from None
            self._resources, self._has_failed = stack.pop_all(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if exception[0]:
            self.remove_if_unused()
        self._resources.close()

    def remove_if_unused(self) -> None:
        """On closing. A start that failed must not hold the next one to its settings."""
        self._has_failed = True

    def replace(self, committed: Committed) -> None:
        with self._transaction():
            self._write_line(committed)

    def append(self, commit: Commit) -> None:
        with self._transaction():
            self._write(commit)

    def _undo_failed_start(self) -> None:
        if self._has_failed and self._is_new:
            with suppress(OSError):
                for name in (COUNT_NAME, f"{FILE_NAME}-*", FILE_NAME, f"new-{FILE_NAME}*"):
                    for path in self._folder.glob(name):
                        path.unlink()
                for folder in self._new_folders:
                    folder.rmdir()

    def _create(self, fresh: Committed) -> None:
        """Under another name at first, so that a ledger that lacks anything must be damaged."""
        if any(self._folder.glob(f"{FILE_NAME}-*")) or (self._folder / COUNT_NAME).exists():
            raise self._damaged(f"{FILE_NAME} is missing")
        self._is_new = True
        for leftover in self._folder.glob(f"new-{FILE_NAME}*"):
            leftover.unlink()
        draft = self._folder / f"new-{FILE_NAME}"
        with closing(_connect(draft)) as self._database:
            self._database.execute("BEGIN")
            self._write_line(fresh)
            self._database.execute("COMMIT")
            # Closing would do this too, but on a full disk it would fail without a word.
            self._database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        draft.rename(self._path)

    def _write_line(self, committed: Committed) -> None:
        for statement in (*_SCHEMA, "DELETE FROM slots", "DELETE FROM outcomes"):
            self._database.execute(statement)
        self._put("settings", self._settings)
        self._put("start", (committed.line_id, committed.starting_order))
        self._put("earlier", committed.earlier_totals)
        nodes, changes = dict(enumerate(committed.nodes)), committed.setting_changes
        self._write(Commit(nodes, [], committed.totals, committed.arrivals, changes))

    def _write(self, commit: Commit) -> None:
        database = self._database
        self._writes += 1
        self._put("progress", (self._writes, commit.totals))
        if commit.arrivals:
            self._put("arrivals", commit.arrivals)
        if changes := commit.setting_changes:
            self._put("changes", changes)
            version = 1 if changes == SettingChanges() else FORMAT_VERSION
            database.execute(f"PRAGMA user_version = {version}")
        rows = [(slot, _seal(node)) for slot, node in commit.changes.items()]
        database.executemany("REPLACE INTO slots VALUES (?, ?)", rows)
        if commit.identified:
            self._ids += len(commit.identified)
            forgotten = self._ids - limits.REMEMBERED_IDS
            row = (self._ids, _seal(commit.identified))
            database.execute("INSERT INTO outcomes VALUES (?, ?)", row)
            database.execute("DELETE FROM outcomes WHERE ids <= ?", (forgotten,))

    def _put(self, key: str, value: object) -> None:
        self._database.execute("REPLACE INTO line VALUES (?, ?)", (key, _seal(value)))

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            with self._database as database:
                database.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.Error as error:
            raise UnavailableError(
                f"cannot write to the state folder {self._folder}: {error}; all that was "
                "acknowledged is safe, so make room and run the same command again"
            ) from None
        self._is_new = False
        with suppress(OSError):  # The write stands, and a count that is behind does no harm.
            os.pwrite(self._count, _seal(self._writes.to_bytes(8)), 0)

    def _read_copy(self) -> Committed:
        """Merely opening a database replays its log into it, so the checks run on a copy."""
        with tempfile.TemporaryDirectory() as scratch:
            for path in self._folder.glob(f"{FILE_NAME}*"):
                shutil.copyfile(path, Path(scratch, path.name))
            try:
                with closing(sqlite3.connect(Path(scratch, FILE_NAME))) as database:
                    return self._read(database)
            except (sqlite3.Error, msgspec.DecodeError, ValueError, KeyError, TypeError) as error:
                raise self._damaged(" ".join(str(error).split())) from None

    def _read(self, database: sqlite3.Connection) -> Committed:
        def one(query: str) -> Any:
            return database.execute(query).fetchone()[0]

        if one("PRAGMA application_id") != _APPLICATION_ID:
            raise ValueError("its ledger is empty or another program's")
        if (version := one("PRAGMA user_version")) > FORMAT_VERSION:
            raise InputError(
                f"the state folder {self._folder} has format {version}, from a newer gread; "
                f"upgrade gread, {_ELSEWHERE}"
            )
        if (verdict := one("PRAGMA quick_check(1)")) != "ok":
            raise ValueError(verdict)

        line = dict(database.execute("SELECT key, value FROM line"))
        self._check_settings(_unseal(line["settings"], _Settings))
        line_id, order = _unseal(line["start"], tuple[str, list[str]])
        slots = database.execute("SELECT node FROM slots ORDER BY slot")
        nodes = [_unseal(node, StoredNode) for (node,) in slots]
        self._writes, totals = _unseal(line["progress"], tuple[int, Totals])
        if self._writes < self._counted_writes():
            raise ValueError("its latest writes are gone")
        committed = Committed(line_id, order, nodes, totals)
        if "earlier" in line:  # The first release did not write it.
            committed.earlier_totals = _unseal(line["earlier"], Totals)
        if "changes" in line:
            committed.setting_changes = _unseal(line["changes"], SettingChanges)
        if sorted(committed.order()) != sorted(order):
            raise ValueError("a node is missing or doubled")
        for ids, sealed in database.execute("SELECT * FROM outcomes ORDER BY ids"):
            identified = _unseal(sealed, list[tuple[str, Outcome]])
            if self._ids not in (0, ids - len(identified)):
                raise ValueError("some ids are missing")
            committed.remember(identified)
            self._ids = ids
        committed.arrivals = _arrivals(line.get("arrivals"), committed)
        return committed

    def _counted_writes(self) -> int:
        try:
            return int.from_bytes(_unseal((self._folder / COUNT_NAME).read_bytes(), bytes))
        except (FileNotFoundError, ValueError, msgspec.DecodeError):  # As after a power cut.
            return 0

    def _check_settings(self, stored: _Settings) -> None:
        for name in stored.__struct_fields__:
            then, now = getattr(stored, name), getattr(self._settings, name)
            if then != now and not (name == "policy_option" and are_alike(then, now)):
                if name == "steered":
                    raise InputError(
                        f"the state folder {self._folder} was made {'with' if then else 'without'} "
                        f"`steered=True`; keep to that, {_ELSEWHERE}"
                    )
                if name == "policy":
                    then, now = name_for_class(then), name_for_class(now)
                elif name == "policy_option":
                    then, now = (
                        " ".join(f"{key}={value}" for key, value in options.items()) or "unset"
                        for options in (then, now)
                    )
                argument = "options" if name == "policy_option" else name
                raise InputError(
                    f"the state folder {self._folder} was made with `{argument}` "
                    f"{then}, not {now}; use the same settings, {_ELSEWHERE}"
                )

    def _check_states(self, policy: BoundPolicy) -> None:
        """A policy may be fixed between two starts, but not so that it misreads its states."""
        try:
            for node in self.committed.nodes:
                policy.decode(node.state)
        except msgspec.DecodeError as error:
            raise InputError(
                f"the state folder {self._folder} holds states that the policy no longer reads "
                f"({error}); use the policy as it was, {_ELSEWHERE}"
            ) from None

    def _damaged(self, how: str) -> InputError:
        return InputError(
            f"the state folder {self._folder} is damaged ({how}); "
            f"restore it from a backup, {_ELSEWHERE}"
        )


def _arrivals(sealed: bytes | None, committed: Committed) -> Arrivals:
    """The first two releases did not write them, but the outcomes that they kept tell as much."""
    stored = _unseal(sealed, Arrivals) if sealed else Arrivals()
    used = {outcome.arrival or 0 for outcome in committed.outcomes_by_id.values()}
    return Arrivals(max([stored.highest, *used]), [n for n in stored.open if n not in used])


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None)
    for setting in ("locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = FULL"):
        database.execute(f"PRAGMA {setting}")
    return database


def _lock(folder: Path) -> int:
    """Lock the folder itself, which leaves no file behind and ends with the process."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(
            f"the state folder {folder} is in use by another controller; stop it, {_ELSEWHERE}"
        ) from None
    return descriptor


def _seal(value: object) -> bytes:
    packed = msgpack.encode(value)
    return packed + crc32(packed).to_bytes(4)


def _unseal(sealed: bytes, kind: type[Value]) -> Value:
    if crc32(sealed[:-4]).to_bytes(4) != sealed[-4:]:
        raise ValueError("a checksum is wrong")
    return msgpack.decode(sealed[:-4], type=kind)
