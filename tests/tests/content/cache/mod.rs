mod handles;
mod policies;
mod staleness;
