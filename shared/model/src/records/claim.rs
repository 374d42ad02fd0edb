use std::marker::PhantomData;

use serde::{Deserialize, Serialize};
use table::{At, Db, Record, Tx, Want};

use crate::{FieldError, Id, Result};

/// Something that a claim can point to.
pub trait Claimed: Clone + Send + Sync + 'static {
    /// The items of the claim's holder.
    fn found_at(partition: &str, id: Id) -> Vec<Want>;
}

/// A claim that is only ever tested, never followed.
impl Claimed for () {
    fn found_at(_: &str, _: Id) -> Vec<Want> {
        Vec::new()
    }
}

/// A unique value, as an item that points to its holder and is written in the holder's transaction.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Claim<T = ()> {
    pk: String,
    sk: String,
    pub id: Id,
    #[serde(skip)]
    holder: PhantomData<T>,
}

impl<T> Claim<T> {
    pub fn new(at: At<Self>, id: Id) -> Self {
        Self { pk: at.0.pk, sk: at.0.sk, id, holder: PhantomData }
    }
}

impl<T: Claimed> Claim<T> {
    /// Gives `id` a unique value in place of its old one, unless another has it.
    pub async fn transfer(
        db: &Db,
        tx: &mut Tx,
        field: &str,
        old: Option<At<Self>>,
        new: At<Self>,
        id: Id,
    ) -> Result<Result<(), FieldError>> {
        if old.as_ref().is_none_or(|old| old.0 != new.0) {
            if tx.current(db, new.clone()).await?.is_some() {
                return Ok(Err(FieldError::taken(field)));
            }
            tx.create(Self::new(new, id));
            old.into_iter().for_each(|old| tx.unlink(old));
        }
        Ok(Ok(()))
    }

    /// [`Self::transfer`], for a value that may be absent.
    pub async fn exchange(
        db: &Db,
        tx: &mut Tx,
        field: &str,
        old: Option<At<Self>>,
        new: Option<At<Self>>,
        id: Id,
    ) -> Result<()> {
        match new {
            Some(new) => Self::transfer(db, tx, field, old, new, id).await??,
            None => old.into_iter().for_each(|old| tx.unlink(old)),
        }
        Ok(())
    }
}

impl<T: Claimed> Record for Claim<T> {
    fn key(&self) -> At<Self> {
        At::new(&self.pk, &self.sk)
    }

    fn leads(&self) -> Vec<Want> {
        T::found_at(&self.pk, self.id)
    }
}

/// Any item, seen as its key alone.
#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    pk: String,
    sk: String,
}

impl Record for Row {
    fn key(&self) -> At<Self> {
        At::new(&self.pk, &self.sk)
    }
}
