//! The folder in which `tenantry serve` keeps everything. One process has it at a time.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use tenantry_core::Secret;

use crate::embedded::Embedded;

pub(crate) const TABLE_FILE: &str = "table.sqlite";

pub(crate) struct DataFolder {
    path: PathBuf,
    /// The system releases it when the process ends, however that happens.
    _lock: File,
}

impl DataFolder {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let lock = builder.recursive(true).create(path).and_then(|()| File::create(path.join("lock")));
        let lock = lock.with_context(|| format!("cannot use {} as the data folder", path.display()))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                bail!(
                    "the data folder {} is in use by another tenantry; stop it, or choose another with --data",
                    path.display()
                )
            }
            locked => locked.with_context(|| format!("cannot lock the data folder {}", path.display()))?,
        }
        Ok(Self { path: path.into(), _lock: lock })
    }

    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The deployment secret, made on the first start.
    pub(crate) fn secret(&self) -> Result<String> {
        let path = self.file("secret");
        if !path.exists() {
            replace(&path, Secret::generate("")?.expose().as_bytes(), true)?;
        }
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    }
}

pub(crate) fn table_in(folder: &Path) -> Result<Embedded> {
    let path = folder.join(TABLE_FILE);
    // SQLite gives its side files the mode of this one.
    let opened = private().append(true).open(&path).map(drop).map_err(Into::into).and_then(|()| Embedded::open(&path));
    opened.with_context(|| format!("cannot open the table in {}", path.display()))
}

fn private() -> fs::OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true);
    options
}

/// Writes a file that only its owner can read, whole or not at all. A `durable` one also survives a power cut.
pub(crate) fn replace(path: &Path, bytes: &[u8], durable: bool) -> Result<()> {
    let partial = path.with_extension("partial");
    let write = || {
        let mut file = private().write(true).truncate(true).open(&partial)?;
        file.write_all(bytes)?;
        durable.then(|| file.sync_all()).transpose()?;
        fs::rename(&partial, path)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
