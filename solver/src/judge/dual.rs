//! What it takes to bound an agent's dual function exactly.

use std::sync::{Arc, OnceLock};

use crate::Model;
use crate::conic::ConicForm;
use crate::problem::Coupling;

#[derive(Debug)]
pub(super) struct Dual {
    pub model: Arc<Model>,
    form: OnceLock<Option<Arc<ConicForm>>>,
    /// R: for each row, the largest of its total, the last poll's shares and its natural size.
    pub row_sizes: Vec<f64>,
}

impl Dual {
    pub fn new(model: Arc<Model>, rows: usize) -> Self {
        Self { model, form: OnceLock::new(), row_sizes: vec![0.0; rows] }
    }

    /// The model's conic form, if it has one. It is lowered when it is first needed.
    pub fn form(&self, coupling: &Coupling) -> Option<&Arc<ConicForm>> {
        self.form.get_or_init(|| ConicForm::new(&self.model, coupling).map(Arc::new)).as_ref()
    }
}
