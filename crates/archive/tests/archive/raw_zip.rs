//! Zips written byte by byte, with fields that the zip crate would not write.

#[derive(Clone, Default)]
pub(crate) struct RawEntry {
    pub(crate) name: Vec<u8>,
    pub(crate) system: u8,
    pub(crate) flags: u16,
    pub(crate) mode: u16,
    pub(crate) method: u16,
    pub(crate) content: Vec<u8>,
    /// The content as the method has compressed it.
    pub(crate) packed: Option<Vec<u8>>,
    pub(crate) extra: Vec<u8>,
    pub(crate) header_extra: Vec<u8>,
}

/// 2020-09-13 00:00, as MS-DOS writes it.
const DOS_TIME: [u8; 4] = [0, 0, 0x2d, 0x51];

impl RawEntry {
    pub(crate) fn windows(name: impl AsRef<[u8]>) -> Self {
        Self { name: name.as_ref().into(), ..Self::default() }
    }

    pub(crate) fn unix(name: impl AsRef<[u8]>) -> Self {
        Self { system: 3, mode: 0o100_644, ..Self::windows(name) }
    }

    pub(crate) fn with_field(mut self, tag: u16, data: &[&[u8]]) -> Self {
        let data = data.concat();
        self.extra.extend([&tag.to_le_bytes(), &short(data.len()), &data[..]].concat());
        self
    }

    pub(crate) fn alone(self) -> Vec<u8> {
        Self::all(&[self])
    }

    pub(crate) fn all(entries: &[Self]) -> Vec<u8> {
        let (mut zip, mut directory) = (Vec::new(), Vec::new());
        for entry in entries {
            let packed = entry.packed.as_ref().unwrap_or(&entry.content);
            let shared = [
                &[20, 0][..],
                &entry.flags.to_le_bytes(),
                &entry.method.to_le_bytes(),
                &DOS_TIME,
                &crc32fast::hash(&entry.content).to_le_bytes(),
                &long(packed.len()),
                &long(entry.content.len()),
                &short(entry.name.len()),
            ]
            .concat();
            let (extra, mode) = (&entry.extra, entry.mode.to_le_bytes());
            let start = [b"PK\x01\x02", &[20, entry.system][..], &shared, &short(extra.len())];
            directory.extend(start.concat());
            directory.extend([&[0; 8][..], &mode, &long(zip.len()), &entry.name, extra].concat());
            let extra = &entry.header_extra;
            zip.extend([b"PK\x03\x04", &shared[..], &short(extra.len()), &entry.name].concat());
            zip.extend(extra.iter().chain(packed));
        }
        let (count, len, start) = (short(entries.len()), long(directory.len()), long(zip.len()));
        [&zip[..], &directory, b"PK\x05\x06\0\0\0\0", &count, &count, &len, &start, &[0; 2]]
            .concat()
    }
}

fn short(number: usize) -> [u8; 2] {
    (number as u16).to_le_bytes()
}

fn long(number: usize) -> [u8; 4] {
    (number as u32).to_le_bytes()
}
