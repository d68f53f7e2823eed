mod choosing;
mod codecs;
mod foreign;
mod gzip;
mod logs;
mod writers;

pub(crate) use codecs::Framed;
