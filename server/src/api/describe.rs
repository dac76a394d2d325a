//! An operation's parameters, body and answer, as they are read off its handler's signature.

use std::any::type_name;

use axum::{Json, response::NoContent};
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::{
    Result,
    extract::{Body, Caller, Origin, Path, PathHolder, Query, Source, Upload},
    reply::{Created, File},
};

/// An operation while it is being described.
pub struct Operation<'a> {
    pub schemas: &'a mut SchemaGenerator,
    pub parameters: Vec<Value>,
    pub body: Option<Value>,
    pub responses: Map<String, Value>,
}

impl Operation<'_> {
    fn content<T: JsonSchema>(&mut self) -> Value {
        json!({"application/json": {"schema": self.schemas.subschema_for::<T>()}})
    }

    fn answers<T: JsonSchema>(&mut self, status: &str, description: &str) {
        let content = self.content::<T>();
        self.responses.insert(status.to_owned(), json!({"description": description, "content": content}));
    }
}

/// What a handler's argument or result adds to its operation.
pub trait Documented {
    fn document(_: &mut Operation) {}
}

impl Documented for Caller {}
impl Documented for Origin {}
impl Documented for Source {}
impl Documented for PathHolder {}
impl<const COUNT: usize> Documented for Path<COUNT> {}

impl<T: JsonSchema> Documented for Query<T> {
    fn document(operation: &mut Operation) {
        let object = T::json_schema(operation.schemas);
        let required = object.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
        for (name, schema) in object.get("properties").and_then(Value::as_object).into_iter().flatten() {
            let is_required = required.iter().any(|other| other == name);
            operation.parameters.push(json!({"name": name, "in": "query", "required": is_required, "schema": schema}));
        }
    }
}

impl<T: JsonSchema> Documented for Body<T> {
    fn document(operation: &mut Operation) {
        operation.body = Some(json!({"required": true, "content": operation.content::<T>()}));
    }
}

impl Documented for Upload {
    fn document(operation: &mut Operation) {
        let content = json!({"text/plain": {"schema": {"type": "string"}, "example": "user,groups\nann,Viewers\n"}});
        operation.body =
            Some(json!({"required": true, "description": "The file as it is, of any format", "content": content}));
    }
}

impl<T: JsonSchema> Documented for Json<T> {
    fn document(operation: &mut Operation) {
        operation.answers::<T>("200", "The answer");
    }
}

impl<T: JsonSchema> Documented for Created<T> {
    fn document(operation: &mut Operation) {
        operation.answers::<T>("201", "Created");
    }
}

impl Documented for File {
    fn document(operation: &mut Operation) {
        let content = json!({"text/csv": {}, "application/jsonl": {}, "application/json": {}});
        operation.responses.insert("200".to_owned(), json!({"description": "The file", "content": content}));
    }
}

impl Documented for NoContent {
    fn document(operation: &mut Operation) {
        operation.responses.insert("204".to_owned(), json!({"description": "Done"}));
    }
}

pub trait Signature<Arguments> {
    fn document(operation: &mut Operation);
}

macro_rules! signatures {
    ($(($($argument:ident),*))*) => {$(
        impl<Handler, Running, Answer, $($argument: Documented),*> Signature<($($argument,)*)> for Handler
        where
            Handler: Fn($($argument),*) -> Running,
            Running: Future<Output = Result<Answer>>,
            Answer: Documented,
        {
            fn document(operation: &mut Operation) {
                $($argument::document(operation);)*
                Answer::document(operation);
            }
        }
    )*};
}

signatures!(()(A)(A, B)(A, B, C)(A, B, C, D));

pub struct Description {
    pub summary: &'static str,
    /// Such as `weir::api::weir::users::list`.
    pub handler: &'static str,
    pub document: fn(&mut Operation),
}

impl Description {
    pub fn of<Handler: Signature<Arguments>, Arguments>(_: &Handler, summary: &'static str) -> Self {
        Self { summary, handler: type_name::<Handler>(), document: Handler::document }
    }
}
