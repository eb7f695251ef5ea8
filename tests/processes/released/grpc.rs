//! The services, messages, fields and enum values of the release, as the daemons describe them.

use prost::Message;
use prost_types::{DescriptorProto, EnumDescriptorProto, FileDescriptorProto, FileDescriptorSet};
use tonic_reflection::pb::{v1, v1alpha};

use super::facts::{Facts, assert_kept};
use super::fixtures;
use crate::problems::{Folder, dispatch};
use crate::strangers::channel;

/// Puts one question to a daemon, in one version of the reflection protocol.
macro_rules! reflect {
    ($version:ident, $address:expr, $question:ident($about:expr), $answer:ident) => {{
        use $version::server_reflection_client::ServerReflectionClient as Client;
        let question = $version::server_reflection_request::MessageRequest::$question($about);
        let request = $version::ServerReflectionRequest {
            host: String::new(),
            message_request: Some(question),
        };
        let mut client = Client::new(channel($address));
        let answers = client.server_reflection_info(tokio_stream::once(request)).await;
        match answers.unwrap().into_inner().message().await.unwrap().unwrap().message_response {
            Some($version::server_reflection_response::MessageResponse::$answer(it)) => it,
            other => panic!("{other:?}"),
        }
    }};
}

fn file_facts(file: &FileDescriptorProto) -> Facts {
    let (package, mut facts) = (file.package(), Facts::new());
    for service in &file.service {
        facts.extend(service.method.iter().map(|method| {
            let [takes, gives] = [method.client_streaming(), method.server_streaming()]
                .map(|streams| if streams { "stream " } else { "" });
            let (name, input, output) = (method.name(), method.input_type(), method.output_type());
            format!("{package}.{}/{name}({takes}{input}) {gives}{output}", service.name())
        }));
    }
    add_types(package, &file.message_type, &file.enum_type, &mut facts);
    facts
}

fn add_types(
    scope: &str,
    messages: &[DescriptorProto],
    enums: &[EnumDescriptorProto],
    facts: &mut Facts,
) {
    for kind in enums {
        let values = kind.value.iter().map(|value| (value.name(), value.number()));
        facts.extend(
            values.map(|(name, number)| format!("{scope}.{}.{name} = {number}", kind.name())),
        );
    }
    for message in messages {
        let scope = format!("{scope}.{}", message.name());
        for field in &message.field {
            let (name, number, label) = (field.name(), field.number(), field.label());
            let kind = format!("{:?}{}", field.r#type(), field.type_name());
            let oneof = field.oneof_index.map(|index| message.oneof_decl[index as usize].name());
            facts.insert(format!("{scope}.{name} = {number}: {label:?} {kind} in {oneof:?}"));
        }
        add_types(&scope, &message.nested_type, &message.enum_type, facts);
        facts.insert(scope);
    }
}

#[tokio::test]
async fn both_daemons_keep_their_services_and_every_field() {
    let folder = Folder::with(&dispatch(""));
    let (_orchestrator, hub) = folder.orchestrator("");
    let mut agent = folder.agent("a", &hub, "");
    let own = agent.logs("listening on ");
    for (address, released) in [
        (&hub, "dpda.v1.Orchestrator grpc.health.v1.Health"),
        (&own, "dpda.v1.Agent dpda.v1.Device grpc.health.v1.Health"),
    ] {
        let listed = reflect!(v1alpha, address, ListServices(String::new()), ListServicesResponse);
        let present = listed.service.into_iter().map(|service| service.name).collect();
        assert_kept("a daemon", &released.split(' ').map(str::to_owned).collect(), &present);
    }

    let descriptors = std::fs::read(fixtures::path("outputs/descriptors.bin")).unwrap();
    let files = FileDescriptorSet::decode(&*descriptors).unwrap().file;
    assert_eq!(files.len(), 8);
    for file in files {
        let name = file.name();
        let answer = reflect!(v1, &hub, FileByFilename(name.to_owned()), FileDescriptorResponse);
        let present = FileDescriptorProto::decode(&*answer.file_descriptor_proto[0]).unwrap();
        assert_kept(name, &file_facts(&file), &file_facts(&present));
    }
}
