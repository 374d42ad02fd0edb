//! Pages, and the sealed cursors between them.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use model::limits;
use model::secrets::DeploymentKey;
use table::{Key, Memory, Range, Record, Stored, lock};

use crate::access::Db;
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub struct PageRequest {
    pub limit: usize,
    pub cursor: Option<String>,
}

impl PageRequest {
    /// The whole list, for an API that has no paging.
    pub const ALL: Self = Self { limit: usize::MAX, cursor: None };
    pub const FIRST: Self = Self { limit: limits::PAGE_DEFAULT, cursor: None };

    /// Whether this is the kind of page that is asked for again and again, and so is worth remembering.
    pub(crate) fn is_first_and_short(&self) -> bool {
        self.cursor.is_none() && self.limit <= limits::PAGE_DEFAULT
    }
}

/// A page can be short, even empty, and still have a next one.
#[derive(Debug)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next: Option<String>,
}

impl<T> Page<T> {
    pub fn last(items: Vec<T>) -> Self {
        Self { items, next: None }
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next: self.next }
    }

    /// Hands every page of a list to `take`, so that no more than one is ever held.
    #[doc(hidden)]
    pub async fn each<F: Future<Output = Result<Self>>>(
        fetch: impl Fn(PageRequest) -> F,
        take: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        Self::each_of(limits::PAGE_MOST, fetch, take).await
    }

    /// [`Self::each`], in pages of `limit`.
    #[doc(hidden)]
    pub async fn each_of<F: Future<Output = Result<Self>>>(
        limit: usize,
        fetch: impl Fn(PageRequest) -> F,
        mut take: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let mut cursor = None;
        loop {
            let Self { items, next } = fetch(PageRequest { limit, cursor }).await?;
            take(items)?;
            cursor = next;
            if cursor.is_none() {
                return Ok(());
            }
        }
    }

    pub(crate) fn keep(mut self, wanted: impl FnMut(&T) -> bool) -> Self {
        self.items.retain(wanted);
        self
    }
}

/// Takes a list's rows, some at a time.
#[doc(hidden)]
pub type Sink<'a, T> = &'a mut (dyn FnMut(Vec<T>) -> Result<()> + Send);

/// A sink for a caller who wants the rows in hand.
pub(crate) fn gather<T>(into: &mut Vec<T>) -> impl FnMut(Vec<T>) -> Result<()> {
    |rows| {
        into.extend(rows);
        Ok(())
    }
}

/// Seals positions in one listing, so that a cursor works only where it was handed out. They are encrypted too: a
/// position can name a row that the list left out.
pub struct Cursors<'a> {
    pub key: &'a DeploymentKey,
    pub listing: String,
}

impl Cursors<'_> {
    pub fn seal(&self, position: &str) -> String {
        URL_SAFE_NO_PAD.encode(self.key.seal(&self.listing, position).unwrap_or_default())
    }

    pub fn open(&self, cursor: &str) -> Result<String> {
        let opened = URL_SAFE_NO_PAD.decode(cursor).ok().and_then(|sealed| self.key.open(&self.listing, sealed));
        opened.ok_or_else(|| Error::invalid("cursor", "was not handed out by this list"))
    }

    /// The position after which the requested page starts.
    pub(crate) fn start(&self, request: &PageRequest) -> Result<Option<String>> {
        request.cursor.as_deref().map(|cursor| self.open(cursor)).transpose()
    }
}

/// The range behind each list that a credential has just been shown a page of. An entry is good for one request, so a
/// credential that has ended cannot go on having ranges read.
pub(super) struct Listings(Memory<Key, Option<Listing>>);

impl Default for Listings {
    fn default() -> Self {
        Self(Memory::new(500))
    }
}

#[derive(Clone)]
pub(crate) struct Listing {
    pub(crate) range: Range<()>,
    /// What its cursors are sealed for.
    pub(crate) sealed_for: String,
    /// The position before the first page, if there is one.
    pub(crate) start: Option<String>,
}

impl Db {
    /// Has a later or long page's range read along with the credential. Its items then take the second round trip.
    pub(super) fn foresee_page(&self, name: Key, request: &PageRequest) {
        let listings = &self.service.shared.listings.0;
        if let Some(Listing { range, sealed_for, start }) = listings.get(&name).flatten() {
            listings.insert(name.clone(), None, 1);
            if let (false, Ok(after)) = (request.is_first_and_short(), self.cursors(sealed_for).start(request)) {
                self.want_slice(range, after.or(start), request.limit.saturating_add(1));
            }
        }
        *lock(&self.listing) = Some(name);
    }

    /// If the request is for a page, tells [`Self::foresee_page`] what of.
    pub(crate) fn note_listing(&self, listing: impl FnOnce() -> Listing) {
        if let Some(name) = lock(&self.listing).take() {
            self.service.shared.listings.0.insert(name, Some(listing()), 1);
        }
    }

    pub(crate) fn cursors(&self, listing: String) -> Cursors<'_> {
        Cursors { key: &self.settings().key, listing }
    }

    /// A page of several ranges, one after another: each row as the index of its range and its position there.
    pub(crate) async fn page_across(
        &self,
        listing: String,
        ranges: &[Range<()>],
        request: &PageRequest,
    ) -> Result<Page<(usize, String)>> {
        let cursors = self.cursors(listing);
        let start = cursors.start(request)?;
        let (first, mut after) = match start.as_deref().and_then(|start| start.rsplit_once('\n')) {
            Some((range, after)) => (ranges.iter().position(|it| it.listing() == range), Some(after)),
            None => (Some(0), None),
        };
        let first =
            first.ok_or_else(|| Error::invalid("cursor", "is from before a change to this list; start again"))?;
        let mut items = Vec::new();
        for (index, range) in ranges.iter().enumerate().skip(first) {
            let positions =
                self.positions(range, after.take(), (request.limit - items.len()).saturating_add(1)).await?;
            items.extend(positions.into_iter().map(|position| (index, position)));
            if items.len() > request.limit {
                items.truncate(request.limit);
                let next = items.last().map(|(index, at)| cursors.seal(&format!("{}\n{at}", ranges[*index].listing())));
                return Ok(Page { items, next });
            }
        }
        Ok(Page::last(items))
    }

    pub(crate) async fn page<T: Record>(&self, range: &Range<T>, request: &PageRequest) -> Result<Page<Stored<T>>> {
        self.note_listing(|| Listing { range: range.clone().cast(), sealed_for: range.listing(), start: None });
        let cursors = self.cursors(range.listing());
        let mut rows = self.slice(range, cursors.start(request)?.as_deref(), request.limit.saturating_add(1)).await?;
        let more = rows.len() > request.limit;
        rows.truncate(request.limit);
        let next = rows.last().filter(|_| more).map(|(position, _)| cursors.seal(position));
        Ok(Page { items: rows.into_iter().map(|(_, record)| record).collect(), next })
    }
}
