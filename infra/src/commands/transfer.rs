//! `tenantry export` and `tenantry import`.

use std::fs::File;
use std::io::{BufWriter, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use tempfile::NamedTempFile;

use super::location::{Location, Need};
use super::progress::progress;
use crate::archive::{self, Archive};

#[derive(Args)]
pub struct Export {
    /// The file to write, which appears only once it is whole [default: standard output]
    file: Option<PathBuf>,
    #[command(flatten)]
    location: Location,
}

#[derive(Args)]
pub struct Import {
    /// The file to read [default: standard input]
    file: Option<PathBuf>,
    #[command(flatten)]
    location: Location,
}

fn named(file: &Option<PathBuf>) -> Option<&Path> {
    file.as_deref().filter(|path| *path != "-")
}

impl Export {
    pub(super) async fn run(self) -> Result<()> {
        let table = self.location.open(Need::Alone).await?;
        let (client, progress) = (table.client(), progress(|items| format!("{items} items so far")));
        let items = match named(&self.file) {
            None => archive::export(&client, &table.name, &mut BufWriter::new(std::io::stdout()), progress).await?,
            Some(path) => {
                let cannot = || format!("cannot write {}", path.display());
                let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
                let partial = NamedTempFile::new_in(folder).with_context(cannot)?;
                let items = archive::export(&client, &table.name, &mut BufWriter::new(&partial), progress).await?;
                partial.as_file().sync_all().with_context(cannot)?;
                partial.persist(path).with_context(cannot)?;
                items
            }
        };
        eprintln!("Exported {items} items. The deployment secret is not among them: it travels separately.");
        Ok(())
    }
}

impl Import {
    pub(super) async fn run(self) -> Result<()> {
        let input = match named(&self.file) {
            Some(path) => File::open(path).with_context(|| format!("cannot read {}", path.display()))?,
            // The input is read twice: once to verify it, before anything is written.
            None => {
                let mut copy = tempfile::tempfile()?;
                std::io::copy(&mut std::io::stdin(), &mut copy).context("cannot read standard input")?;
                copy.rewind().map(|()| copy)?
            }
        };
        let archive = Archive::verify(input).context("nothing was imported")?;
        let (table, total) = (self.location.open(Need::Created).await?, archive.items());
        archive::import(&table.client(), &table.name, archive, progress(|items| format!("{items} of {total} items")))
            .await?;
        eprintln!("Imported {total} items. Give this deployment the secret of the one that they came from.");
        Ok(())
    }
}
