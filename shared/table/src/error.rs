use std::fmt::Display;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// Something that was read changed before the commit, and nothing was written.
    #[error("a condition of the transaction failed")]
    Contended,
    /// Every retry failed.
    #[error("{cause}")]
    Unavailable { cause: String },
    #[error("{cause}")]
    Internal { cause: String },
}

impl Error {
    pub(crate) fn internal(cause: impl Display) -> Self {
        Self::Internal { cause: cause.to_string() }
    }
}
