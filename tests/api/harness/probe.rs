//! Sits under the service's SDK client, and sees every call that it makes.

use std::path::Path;
use std::sync::{Arc, Mutex};

use aws_config::SdkConfig;
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture, SharedHttpConnector};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use tenantry::embedded::Embedded;
use tenantry::table;

use super::Faults;

#[derive(Debug, Clone)]
pub struct Probe {
    /// Between the probe and the table.
    pub faults: Faults,
    traffic: Arc<Mutex<Traffic>>,
}

#[derive(Debug, Default)]
struct Traffic {
    /// The longest chain of calls in which each started after the one before had ended.
    trips: usize,
    /// The bodies of the calls, while someone is listening.
    heard: Option<Vec<String>>,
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
        (config, Self { faults: Faults::over(table), traffic: Arc::default() })
    }

    /// The sequential round trips that `work` takes with no fault. Calls that overlap count once.
    pub async fn trips(&self, work: impl Future) -> usize {
        let before = self.traffic.lock().unwrap().trips;
        self.faults.calm(work).await;
        self.traffic.lock().unwrap().trips - before
    }

    /// The bodies of the calls that `work` makes with no fault.
    pub async fn calls(&self, work: impl Future) -> Vec<String> {
        self.overhear(self.faults.calm(work)).await
    }

    /// [`Self::calls`], faults and all.
    pub async fn overhear(&self, work: impl Future) -> Vec<String> {
        self.traffic.lock().unwrap().heard = Some(Vec::new());
        work.await;
        self.traffic.lock().unwrap().heard.take().unwrap()
    }
}

impl HttpConnector for Probe {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let probe = self.clone();
        HttpConnectorFuture::new(async move {
            super::iam::enforce(&request);
            let trip = {
                let mut traffic = probe.traffic.lock().unwrap();
                if let Some(heard) = &mut traffic.heard {
                    heard.push(String::from_utf8_lossy(request.body().bytes().unwrap()).into());
                }
                traffic.trips + 1
            };
            // Lets the calls that a request makes together all start, however quickly the table answers.
            tokio::task::yield_now().await;
            let response = probe.faults.call(request).await;
            let mut traffic = probe.traffic.lock().unwrap();
            traffic.trips = traffic.trips.max(trip);
            response
        })
    }
}
