mod concurrency;
mod crashes;
mod damage;
mod database;
mod editing;
mod failures;
mod journal;
mod keys;
mod samples;
mod streaming;
mod upkeep;

const HEADER: usize = 64;
const CHUNK: usize = 8192;
const STORED_CHUNK: usize = CHUNK + 28;
