//! Open files.

mod position;
mod read_ahead;
mod reader;
mod writer;

pub(crate) use position::no_writes_in_place;
pub(crate) use read_ahead::{MIN_FETCH, ReadAhead};
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;
