mod choosing;
mod codecs;
mod gzip;
mod logs;
mod writers;

pub(crate) use codecs::Framed;
