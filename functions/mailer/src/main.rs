use lambda_runtime::service_fn;
use tenantry_core::Variables;
use tenantry_mailer::Post;

fn main() -> std::process::ExitCode {
    tenantry_wire::runtime::main(async |service| {
        let post = Post::read(Variables::environment())?;
        lambda_runtime::run(service_fn(|event| tenantry_mailer::handle(&service, &post, event))).await
    })
}
