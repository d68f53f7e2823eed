//! The errors of the operating systems: their numbers, words and kinds.

use std::io::{self, ErrorKind};

use crate::Flavor;

/// A row of the table: the number, the system's words for it, and the kind that std gives it.
type Row = (i32, &'static str, Kind);

#[derive(Clone, Copy)]
enum Kind {
    Named(ErrorKind),
    /// `ErrorKind::FilesystemLoop`, which stable Rust cannot name.
    Loop,
    /// `ErrorKind::Uncategorized`, likewise.
    Uncategorized,
}

macro_rules! kind {
    (Loop) => {
        Kind::Loop
    };
    (Uncategorized) => {
        Kind::Uncategorized
    };
    ($name:ident) => {
        Kind::Named(ErrorKind::$name)
    };
}

macro_rules! codes {
    ($(
        $(#[$doc:meta])*
        $variant:ident: $kind:ident $linux:literal $words:literal,
            macos $macos:literal $($macos_words:literal)? $(as $macos_kind:ident)?,
            windows $windows_kind:ident $windows:literal $windows_words:literal;
    )*) => {
        /// An error of an operating system, apart from the number that each system gives it.
        ///
        /// A back end or decorator makes an [`Error`](crate::Error) from one with
        /// [`Error::from_code`](crate::Error::from_code), and so answers with the number, kind
        /// and words of its [`Flavor`]. Where a system has one number for several codes,
        /// [`Error::code`](crate::Error::code) gives the first.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorCode {
            $($(#[$doc])* $variant,)*
        }

        impl ErrorCode {
            const ALL: &'static [Self] = &[$(Self::$variant,)*];

            const fn row(self, flavor: Flavor) -> Row {
                match (self, flavor) {$(
                    (Self::$variant, Flavor::Linux) => ($linux, $words, kind!($kind)),
                    (Self::$variant, Flavor::MacOs) => {
                        ($macos, [$($macos_words,)? $words][0], [$(kind!($macos_kind),)? kind!($kind)][0])
                    }
                    (Self::$variant, Flavor::Windows) => {
                        ($windows, $windows_words, kind!($windows_kind))
                    }
                )*}
            }
        }
    };
}

codes! {
    /// `ENOENT`, `ERROR_FILE_NOT_FOUND`.
    NotFound: NotFound 2 "No such file or directory", macos 2,
        windows NotFound 2 "The system cannot find the file specified.";
    /// `ENOENT`, `ERROR_PATH_NOT_FOUND`: what is missing is a directory on the way.
    ParentNotFound: NotFound 2 "No such file or directory", macos 2,
        windows NotFound 3 "The system cannot find the path specified.";
    /// `EACCES`, `ERROR_ACCESS_DENIED`.
    AccessDenied: PermissionDenied 13 "Permission denied", macos 13,
        windows PermissionDenied 5 "Access is denied.";
    /// `EPERM`, `ERROR_ACCESS_DENIED`.
    NotPermitted: PermissionDenied 1 "Operation not permitted", macos 1,
        windows PermissionDenied 5 "Access is denied.";
    /// `EEXIST`, `ERROR_ALREADY_EXISTS`.
    AlreadyExists: AlreadyExists 17 "File exists", macos 17,
        windows AlreadyExists 183 "Cannot create a file when that file already exists.";
    /// `EEXIST`, `ERROR_FILE_EXISTS`: the answer to the exclusive creation of a file.
    FileExists: AlreadyExists 17 "File exists", macos 17,
        windows AlreadyExists 80 "The file exists.";
    /// `ENOTDIR`, `ERROR_DIRECTORY`.
    NotADirectory: NotADirectory 20 "Not a directory", macos 20,
        windows NotADirectory 267 "The directory name is invalid.";
    /// `EISDIR`, `ERROR_ACCESS_DENIED`.
    IsADirectory: IsADirectory 21 "Is a directory", macos 21,
        windows PermissionDenied 5 "Access is denied.";
    /// `ENOTEMPTY`, `ERROR_DIR_NOT_EMPTY`.
    DirectoryNotEmpty: DirectoryNotEmpty 39 "Directory not empty", macos 66,
        windows DirectoryNotEmpty 145 "The directory is not empty.";
    /// `EINVAL`, `ERROR_INVALID_PARAMETER`.
    InvalidArgument: InvalidInput 22 "Invalid argument", macos 22,
        windows InvalidInput 87 "The parameter is incorrect.";
    /// `EINVAL`, `ERROR_NOT_A_REPARSE_POINT`.
    NotASymlink: InvalidInput 22 "Invalid argument", macos 22,
        windows Uncategorized 4390 "The file or directory is not a reparse point.";
    /// `EINVAL`, `ERROR_NEGATIVE_SEEK`.
    NegativeSeek: InvalidInput 22 "Invalid argument", macos 22,
        windows Uncategorized 131
        "An attempt was made to move the file pointer before the beginning of the file.";
    /// `EBADF`, `ERROR_ACCESS_DENIED`: the handle was not opened for this.
    BadHandle: Uncategorized 9 "Bad file descriptor", macos 9,
        windows PermissionDenied 5 "Access is denied.";
    /// `ELOOP`, `ERROR_CANT_RESOLVE_FILENAME`.
    SymlinkLoop: Loop 40 "Too many levels of symbolic links", macos 62,
        windows Loop 1921 "The name of the file cannot be resolved by the system.";
    /// `ENAMETOOLONG`, `ERROR_FILENAME_EXCED_RANGE`.
    NameTooLong: InvalidFilename 36 "File name too long", macos 63,
        windows InvalidFilename 206 "The filename or extension is too long.";
    /// `EILSEQ`, `ERROR_INVALID_NAME`.
    InvalidName: Uncategorized 84 "Invalid or incomplete multibyte or wide character",
        macos 92 "Illegal byte sequence",
        windows InvalidFilename 123
        "The filename, directory name, or volume label syntax is incorrect.";
    /// `EBUSY`, `ERROR_BUSY`.
    Busy: ResourceBusy 16 "Device or resource busy", macos 16 "Resource busy",
        windows ResourceBusy 170 "The requested resource is in use.";
    /// `EBUSY`, `ERROR_SHARING_VIOLATION`.
    SharingViolation: ResourceBusy 16 "Device or resource busy", macos 16 "Resource busy",
        windows Uncategorized 32
        "The process cannot access the file because it is being used by another process.";
    /// `EWOULDBLOCK`, `ERROR_LOCK_VIOLATION`.
    Locked: WouldBlock 11 "Resource temporarily unavailable", macos 35,
        windows Uncategorized 33 "The process cannot access the file because another process \
        has locked a portion of the file.";
    /// `ENOLCK`, `ERROR_NOT_LOCKED`.
    NotLocked: Uncategorized 37 "No locks available", macos 77,
        windows Uncategorized 158 "The segment is already unlocked.";
    /// `EXDEV`, `ERROR_NOT_SAME_DEVICE`.
    CrossesDevices: CrossesDevices 18 "Invalid cross-device link", macos 18 "Cross-device link",
        windows CrossesDevices 17 "The system cannot move the file to a different disk drive.";
    /// `EROFS`, `ERROR_WRITE_PROTECT`.
    ReadOnlyFilesystem: ReadOnlyFilesystem 30 "Read-only file system", macos 30,
        windows ReadOnlyFilesystem 19 "The media is write protected.";
    /// `ENOSPC`, `ERROR_DISK_FULL`.
    StorageFull: StorageFull 28 "No space left on device", macos 28,
        windows StorageFull 112 "There is not enough space on the disk.";
    /// `EFBIG`, `ERROR_FILE_TOO_LARGE`.
    FileTooLarge: FileTooLarge 27 "File too large", macos 27,
        windows FileTooLarge 223 "The file size exceeds the limit allowed and cannot be saved.";
    /// `EMFILE`, `ERROR_TOO_MANY_OPEN_FILES`.
    TooManyOpenFiles: Uncategorized 24 "Too many open files", macos 24,
        windows Uncategorized 4 "The system cannot open the file.";
    /// `EMLINK`, `ERROR_TOO_MANY_LINKS`.
    TooManyLinks: TooManyLinks 31 "Too many links", macos 31,
        windows TooManyLinks 1142
        "An attempt was made to create more links on a file than the file system supports.";
    /// `ESPIPE`, `ERROR_SEEK_ON_DEVICE`.
    NotSeekable: NotSeekable 29 "Illegal seek", macos 29,
        windows NotSeekable 132 "The file pointer cannot be set on the specified device or file.";
    /// `ESTALE`, `ERROR_FILE_INVALID`: the file behind a handle is gone.
    StaleHandle: StaleNetworkFileHandle 116 "Stale file handle", macos 70 "Stale NFS file handle",
        windows Uncategorized 1006 "The volume for a file has been externally altered so that \
        the opened file is no longer valid.";
    /// `EIO`, `ERROR_IO_DEVICE`.
    Io: Uncategorized 5 "Input/output error", macos 5,
        windows Uncategorized 1117
        "The request could not be performed because of an I/O device error.";
    /// `EOPNOTSUPP` (`ENOTSUP` on macOS), `ERROR_NOT_SUPPORTED`.
    NotSupported: Unsupported 95 "Operation not supported", macos 45 as Uncategorized,
        windows Uncategorized 50 "The request is not supported.";
    /// `ENODATA` (`ENOATTR` on macOS), `ERROR_NOT_FOUND`: there is no such extended attribute.
    NoSuchXattr: Uncategorized 61 "No data available", macos 93 "Attribute not found",
        windows Uncategorized 1168 "Element not found.";
    /// `ENXIO`, `ERROR_DEV_NOT_EXIST`: nothing is behind a special file.
    NoSuchDevice: Uncategorized 6 "No such device or address", macos 6 "Device not configured",
        windows Uncategorized 55 "The specified network resource or device is no longer available.";
    /// `ERANGE`, `ERROR_INVALID_EA_NAME`: the name of an extended attribute is empty or too long.
    OutOfRange: Uncategorized 34 "Numerical result out of range", macos 34 "Result too large",
        windows Uncategorized 254 "The specified extended attribute name was invalid.";
    /// `E2BIG`, `ERROR_EA_TABLE_FULL`: the value of an extended attribute is too long.
    TooBig: ArgumentListTooLong 7 "Argument list too long", macos 7,
        windows Uncategorized 277 "The extended attribute table file is full.";
    /// `ENAMETOOLONG`, `ERROR_INVALID_REPARSE_DATA`: the target of a new link is too long.
    TargetTooLong: InvalidFilename 36 "File name too long", macos 63,
        windows Uncategorized 4392 "The data present in the reparse point buffer is invalid.";
    /// `ENOTTY`, `ERROR_INVALID_FUNCTION`: a device does not know the request.
    UnknownRequest: Uncategorized 25 "Inappropriate ioctl for device", macos 25,
        windows Uncategorized 1 "Incorrect function.";
}

/// The flavour whose numbers std itself uses here, if it is one of ours.
const NATIVE: Option<Flavor> =
    if cfg!(any(target_os = "linux", target_os = "android", target_vendor = "apple", windows)) {
        Some(Flavor::HOST)
    } else {
        None
    };

/// An error of another system than the host, which `io::Error` cannot hold as a number.
#[derive(Debug, Clone, Copy)]
pub(super) struct ForeignError {
    flavor: Flavor,
    pub(super) number: i32,
    words: &'static str,
}

impl std::fmt::Display for ForeignError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} (os error {})", self.words, self.number)
    }
}

impl std::error::Error for ForeignError {}

impl ForeignError {
    pub(super) fn within(error: &io::Error) -> Option<Self> {
        error.get_ref()?.downcast_ref().copied()
    }
}

impl ErrorCode {
    /// The number that a system gives this error.
    #[must_use]
    pub const fn number(self, flavor: Flavor) -> i32 {
        self.row(flavor).0
    }

    pub(super) fn to_io(self, flavor: Flavor) -> io::Error {
        let (number, words, kind) = self.row(flavor);
        if NATIVE == Some(flavor) {
            return io::Error::from_raw_os_error(number);
        }
        // The kinds without a name are borrowed from a host error that has them.
        let kind_on_host =
            |code: Self| io::Error::from_raw_os_error(code.number(Flavor::HOST)).kind();
        let kind = match kind {
            Kind::Named(kind) => kind,
            Kind::Loop => kind_on_host(Self::SymlinkLoop),
            Kind::Uncategorized => kind_on_host(Self::Io),
        };
        io::Error::new(kind, ForeignError { flavor, number, words })
    }

    /// What the number of an error means, if it is one of the usual ones. Like
    /// [`raw_os_error`](crate::raw_os_error), it finds the number of any error of twinfs.
    #[must_use]
    pub fn of(error: &io::Error) -> Option<Self> {
        let error = super::cause_of(error);
        let (number, flavor) = match ForeignError::within(error) {
            Some(foreign) => (foreign.number, foreign.flavor),
            None => (error.raw_os_error()?, NATIVE?),
        };
        Self::ALL.iter().copied().find(|code| code.number(flavor) == number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_the_kinds_that_std_gives_on_this_host() {
        for code in ErrorCode::ALL {
            let (number, _, kind) = code.row(Flavor::HOST);
            let expected = match kind {
                Kind::Named(kind) => format!("{kind:?}"),
                Kind::Loop => "FilesystemLoop".to_owned(),
                Kind::Uncategorized => "Uncategorized".to_owned(),
            };
            let actual = io::Error::from_raw_os_error(number).kind();
            assert_eq!(format!("{actual:?}"), expected, "{code:?}");
        }
    }

    #[test]
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    fn the_table_has_the_words_of_linux() {
        for code in ErrorCode::ALL {
            let (number, words, _) = code.row(Flavor::Linux);
            let actual = io::Error::from_raw_os_error(number).to_string();
            assert_eq!(actual, format!("{words} (os error {number})"));
        }
    }

    #[test]
    fn the_manual_lists_every_code_with_its_numbers() {
        let page = include_str!("../../../../docs/errors.md");
        for code in ErrorCode::ALL {
            let [linux, macos, windows] =
                [Flavor::Linux, Flavor::MacOs, Flavor::Windows].map(|flavor| code.row(flavor).0);
            let row = page.lines().find(|line| line.starts_with(&format!("| `{code:?}` ")));
            let numbers = format!("| {linux} | {macos} | {windows} |");
            assert!(row.is_some_and(|row| row.ends_with(&numbers)), "{code:?} {numbers}");
        }
    }
}
