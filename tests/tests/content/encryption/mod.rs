mod concurrency;
mod crashes;
mod damage;
mod editing;
mod failures;
mod keys;
mod samples;

const HEADER: usize = 64;
const CHUNK: usize = 8192;
const STORED_CHUNK: usize = CHUNK + 28;
