//! Teams, projects and datasets, and the Shoji API.

pub mod crashes;
mod office;

mod access;
mod batches;
mod collaborators;
mod cost;
mod datasets;
mod deletion;
mod expropriation;
mod naive_model;
mod random_graphs;
mod shoji_accounts;
mod shoji_assets;
mod shoji_documents;
mod shoji_sign_in;
mod shoji_users;
