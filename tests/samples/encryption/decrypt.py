#!/usr/bin/env python3
"""Decrypts a twinfs file of format 1 or 2, going by docs/encryption.md alone.

    decrypt.py FILE HEX_KEY
    decrypt.py FILE PASSPHRASE SALT

The plaintext goes to standard output. The whole file is held in memory.
"""

import hashlib
import itertools
import sys

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

FULL_CHUNK = 12 + 8192 + 16


def key_from_passphrase(passphrase, salt):
    from cryptography.hazmat.primitives.kdf.argon2 import Argon2id  # cryptography 44 and later

    return Argon2id(salt=salt, length=32, iterations=3, lanes=4, memory_cost=65536).derive(passphrase)


def number(data):
    return int.from_bytes(data, "big")


class File:
    def __init__(self, stored, key):
        self.stored, self.key, header = stored, key, stored[:64]
        if len(header) < 64 or header[:7] != b"\x89twinfs" or header[7] not in (1, 2):
            raise ValueError("not a twinfs file of format 1 or 2")
        if header[7] == 1:
            check, end = self.derive(b"twinfs 1 key check", 16), 56
        else:
            check, end = self.derive(b"twinfs 2 header" + header[40:52], 10), 62
        if not hashlib.sha256(header[:end]).digest().startswith(header[end:]):
            raise ValueError("the header is damaged")
        if not header[:end].endswith(check):
            raise ValueError("wrong key")
        self.cipher = AESGCM(self.derive(b"twinfs 1 file key", 32))

    def derive(self, info, length):
        return HKDF(SHA256(), length, salt=self.stored[8:40], info=info).derive(self.key)

    def chunk(self, index, size=FULL_CHUNK):
        """The plaintext of a chunk in its home, or None."""
        chunk = self.stored[64 + index * FULL_CHUNK :][:size]
        context = index.to_bytes(8, "big") + bytes([len(chunk) < FULL_CHUNK])
        try:
            return self.cipher.decrypt(chunk[:12], chunk[12:], context) if len(chunk) >= 28 else None
        except InvalidTag:
            return None

    def journal(self, start, end):
        """The records that authenticate, and the stored offset at which they stop."""
        cipher = AESGCM(self.derive(b"twinfs 2 journal key" + self.stored[start : start + 16], 32))
        records, at, tag = [], start + 16, start.to_bytes(8, "big") + end.to_bytes(8, "big")
        while len(record := self.stored[at : at + 48 + number(self.stored[at : at + 4])]) >= 48:
            try:
                body = cipher.decrypt(record[4:16], record[16:], tag)
            except InvalidTag:
                break
            records.append((number(body[:8]), number(body[8:16]), body[16:]))
            at, tag = at + len(record), record[-16:]
        return records, at

    def content(self, length, records):
        """The homes of `length` bytes with the records on top, or None if a chunk is missing."""
        changed = {}
        for length, offset, data in records:
            for at, byte in enumerate(data, offset):
                changed.setdefault(at // 8192, bytearray(8192))[at % 8192] = byte
        parts = []
        for start in range(0, length, 8192):
            index, size = start // 8192, min(8192, length - start)
            parts.append(changed[index][:size] if index in changed else self.chunk(index, size + 28))
        return None if None in parts else b"".join(parts)


def format_1(file):
    for index in itertools.count():
        plain = file.chunk(index)
        if plain is None:
            raise ValueError(f"chunk {index} is damaged or missing")
        yield plain
        if len(plain) < 8192:
            return


def format_2(file):
    stored = file.stored
    copy, end = file.journal(number(stored[-8:]), len(stored) - 8)
    if copy and end == len(stored) - 8 and (content := file.content(0, copy)) is not None:
        return [content]

    length, synced = number(stored[40:46]), number(stored[46:48])
    while length % 8192 == 0 and (plain := file.chunk(length // 8192)):
        length += len(plain)
    free_home = FULL_CHUNK if length % 8192 == 0 else 0
    records, _ = file.journal(64 + length + 28 * -(-length // 8192) + free_home, 0)
    content = file.content(length, records)
    if len(records) < synced or content is None:
        raise ValueError("the file is damaged or was cut short")
    return [content]


def decrypt(stored, key):
    file = File(stored.read(), key)
    return format_1(file) if file.stored[7] == 1 else format_2(file)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    path, *secret = sys.argv[1:]
    try:
        if len(secret) == 1:
            key = bytes.fromhex(secret[0])
        else:
            key = key_from_passphrase(*(part.encode() for part in secret))
        with open(path, "rb") as stored:
            sys.stdout.buffer.writelines(decrypt(stored, key))
    except (OSError, ValueError) as error:
        sys.exit(f"{path}: {error}")
