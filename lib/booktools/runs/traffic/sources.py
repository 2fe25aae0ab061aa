"""Where each log comes from, whom to credit, and how to read it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maxentq import read_log


@dataclass(frozen=True)
class Source:
    """One public file."""

    file: str
    repository: str
    commit: str
    licence: str
    credit: str
    sha256: str

    def problem(self, folder: Path) -> str | None:
        """Say why the folder does not hold exactly this file, if it does not."""
        path = folder / self.file
        origin = f"Get it from {self.repository}, commit {self.commit}."
        if not path.is_file():
            return f"{path} is missing. {origin}"
        if (found := hashlib.sha256(path.read_bytes()).hexdigest()) != self.sha256:
            return f"{path} has the SHA-256 checksum {found}, not {self.sha256}. {origin}"
        return None


_AZURE = {
    "repository": "https://github.com/Azure/AzurePublicDataset",
    "commit": "b469a113",
    "licence": "CC BY",
    "credit": "Patel et al., Splitwise, ISCA 2024",
}
SOURCES = {
    "conversation": Source(
        file="AzureLLMInferenceTrace_conv.csv",
        sha256="2f1e5b666d4e3055fdbba98598ce2ec307767b9064e03e2fa46676dbcc7d0bf8",
        **_AZURE,
    ),
    "code": Source(
        file="AzureLLMInferenceTrace_code.csv",
        sha256="54e9a6d2a4bd06ba1e060304b900abbc74cbea53de96506e60fe5bb4f2277fb6",
        **_AZURE,
    ),
    "grill": Source(
        file="tylersGrill.rda",
        repository="https://github.com/cran/simEd",
        commit="2e82ff35",
        licence="MIT, © 2023 simEd authors",
        credit="Course CMSC 326, University of Richmond, 2005",
        sha256="9f83ef4c9315e81331cd7ab232b281826abad2b5a14c3b3ddab05af03b2dd12f",
    ),
    "charger": Source(
        file="Session_data.xlsx",
        repository="https://github.com/DESL-EPFL/Level-3-EV-charging-dataset",
        commit="680bc3bb",
        licence="MIT, © 2025 DESL, EPFL",
        credit="Distributed Electrical Systems Laboratory, EPFL",
        sha256="b886943bf86520f24f5a53870886c4c43709d265cbebdd65e1345321e22cc192",
    ),
}


def read_requests(path: Path) -> tuple[Any, Any, Any]:
    """Return the seconds since the log's first hour began, the tokens generated, and that hour."""
    log = read_log(path, "TIMESTAMP").sort_values("TIMESTAMP", kind="stable")
    hour = log["TIMESTAMP"].min().floor("h")
    seconds = (log["TIMESTAMP"] - hour).dt.total_seconds()
    return seconds.to_numpy(float), log["GeneratedTokens"].to_numpy(float), hour


def read_grill(path: Path) -> tuple[Any, Any]:
    """Return the arrival times and a separate sample of service times, in seconds."""
    import rdata

    log = rdata.read_rda(path)["tylersGrill"]
    return log["arrivalTimes"].astype(float), log["serviceTimes"].astype(float)


def read_charger(path: Path) -> tuple[Any, Any]:
    """Return the arrivals and departures, by the station's clock."""
    log = read_log(path, ["Arrival", "Departure"])
    return log["Arrival"], log["Departure"]
