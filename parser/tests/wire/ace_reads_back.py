"""Each line has CBOR in hex, our text for it, and our CBOR for that text. ACE reads ours, and must encode the same value."""

import io
import re
import struct
import sys
from typing import Any

import cbor2
from ace import ari_cbor, ari_text


def nanoseconds(time: Any) -> int:
    exponent, mantissa = time if isinstance(time, list) else (0, time)
    return mantissa * 10 ** (exponent + 9)


def normal(ari: Any) -> Any:
    """The value with one form for each time, and with a REAL32 rounded to its width."""
    if isinstance(ari, dict):
        return [(key, normal(value)) for key, value in sorted(ari.items(), key=repr)]
    if not isinstance(ari, list):
        return (type(ari).__name__, ari)
    if len(ari) > 2:
        return ari[:4] + [normal(p) if isinstance(p, dict) else [normal(one) for one in p] for p in ari[4:]]
    kind, value = ari
    if kind in (12, 13):
        return [kind, nanoseconds(value)]
    if kind == 8:
        return [kind, struct.pack("f", value)]
    if kind == 21:
        reports = [[nanoseconds(report[0]), *map(normal, report[1:])] for report in value[2:]]
        return [kind, value[0], nanoseconds(value[1]), reports]
    if kind == 24:
        return ari
    return [kind, [normal(member) for member in value] if isinstance(value, list) else normal(value)]


def spell_for_ace(text: str) -> str:
    """ACE's lexer takes an organisation or a model with a container's type number for that type, unless respelled."""
    numbers = "(17|18|19|20|21|24)(?=/)"
    text = re.sub("(?<=//)" + numbers, lambda organisation: hex(int(organisation[0])), text)
    return re.sub("(?<=/)" + numbers, lambda model: "0" + model[0], text)


def main() -> int:
    parser, encoder = ari_text.Decoder(), ari_cbor.Encoder()
    lines = open(sys.argv[1], encoding="utf-8").read().splitlines()
    failures = 0
    for line in lines:
        sent, text, cbor = line.split(" ")
        problem = ""
        try:
            from_text = parser.decode(io.StringIO(spell_for_ace(text)))
            for ari in from_text, ari_cbor.Decoder().decode(io.BytesIO(bytes.fromhex(cbor))):
                encoded = io.BytesIO()
                encoder.encode(ari, encoded)
                if normal(cbor2.loads(encoded.getvalue())) != normal(cbor2.loads(bytes.fromhex(sent))):
                    problem += encoded.getvalue().hex() + " "
        except Exception as error:
            problem = repr(error)
        if problem:
            failures += 1
            print(text, sent, problem)
    print(f"{len(lines) - failures} of {len(lines)} ARIs read back")
    return 1 if failures or not lines else 0


sys.exit(main())
