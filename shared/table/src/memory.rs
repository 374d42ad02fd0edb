//! A bounded map for what a warm instance remembers.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Keeps what was used lately, in two generations: when the young one is full, the old one is dropped.
pub struct Memory<K, V> {
    room: usize,
    generations: Mutex<Generations<K, V>>,
}

struct Generations<K, V> {
    young: HashMap<K, (V, usize)>,
    old: HashMap<K, (V, usize)>,
    weight: usize,
}

impl<K: Hash + Eq + Clone, V: Clone> Memory<K, V> {
    /// `room` bounds the summed weights of one generation.
    pub fn new(room: usize) -> Self {
        Self { room, generations: Mutex::new(Generations { young: HashMap::new(), old: HashMap::new(), weight: 0 }) }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        let mut generations = lock(&self.generations);
        if let Some((value, _)) = generations.young.get(key) {
            return Some(value.clone());
        }
        let (value, weight) = generations.old.remove(key)?;
        drop(generations);
        self.insert(key.clone(), value.clone(), weight);
        Some(value)
    }

    pub fn insert(&self, key: K, value: V, weight: usize) {
        let mut generations = lock(&self.generations);
        if generations.weight >= self.room {
            generations.old = std::mem::take(&mut generations.young);
            generations.weight = 0;
        }
        let replaced = generations.young.insert(key, (value, weight)).map_or(0, |(_, weight)| weight);
        generations.weight = generations.weight + weight - replaced;
    }
}

/// Nothing under our locks is left half changed by a panic, so a poisoned one is still good.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
