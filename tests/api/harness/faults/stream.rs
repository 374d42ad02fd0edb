//! Stream records as a consumer may get them.

use serde_json::Value;

use super::{Fault, Faults};

impl Faults {
    /// Drops, repeats and reorders records. Consumers are sent only inserts, so each record is of another item, and
    /// the stream promises them no order.
    pub fn disturb(&self, records: Vec<Value>) -> Vec<Value> {
        let (mut state, mut delivered) = (self.state(), Vec::new());
        for record in records {
            if !state.strikes(Fault::DroppedRecord) {
                delivered.extend(std::iter::repeat_n(record, 1 + usize::from(state.strikes(Fault::RepeatedRecord))));
            }
        }
        if delivered.len() > 1 && state.strikes(Fault::ReorderedRecords) {
            let by = state.random.usize(1..delivered.len());
            delivered.rotate_left(by);
        }
        delivered
    }
}
