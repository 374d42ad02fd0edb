//! Sits under the service's SDK client, and sees every call that it makes.

use std::path::Path;
use std::sync::{Arc, Mutex};

use aws_config::SdkConfig;
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture, SharedHttpConnector};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use tenantry::embedded::Embedded;
use tenantry::table;

#[derive(Debug, Clone)]
pub struct Probe {
    table: SharedHttpConnector,
    traffic: Arc<Mutex<Traffic>>,
}

#[derive(Debug, Default)]
struct Traffic {
    in_flight: usize,
    trips: usize,
}

impl Probe {
    /// The table's own configuration, and a probe that leads to the same place.
    pub fn connect(folder: &Path) -> (SdkConfig, Self) {
        let (config, table) = match std::env::var("TENANTRY_TEST_DYNAMODB") {
            Ok(url) => (
                table::at_endpoint(&url),
                SharedHttpConnector::new(aws_smithy_http_client::Connector::builder().build_http()),
            ),
            Err(_) => {
                let embedded = Embedded::open(&folder.join("table.sqlite")).unwrap();
                (table::embedded(embedded.clone()), SharedHttpConnector::new(embedded))
            }
        };
        (config, Self { table, traffic: Arc::default() })
    }

    /// The sequential round trips that `work` takes. Calls that overlap count once.
    pub async fn trips(&self, work: impl Future) -> usize {
        let before = self.traffic.lock().unwrap().trips;
        work.await;
        self.traffic.lock().unwrap().trips - before
    }
}

impl HttpConnector for Probe {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let probe = self.clone();
        HttpConnectorFuture::new(async move {
            {
                let mut traffic = probe.traffic.lock().unwrap();
                traffic.trips += usize::from(traffic.in_flight == 0);
                traffic.in_flight += 1;
            }
            // Lets the calls that a request makes together all start, however quickly the table answers.
            tokio::task::yield_now().await;
            let response = probe.table.call(request).await;
            probe.traffic.lock().unwrap().in_flight -= 1;
            response
        })
    }
}
