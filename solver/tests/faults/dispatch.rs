//! Dispatch problems, whose optimum a bisection on the price gives.

use dpda_solver::{
    Affine, Atom, Cone, Curve, Expression, Limit, Model, Relation, Resource, Variable,
};
use rand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generator {
    pub name: u32,
    quadratic: f64,
    linear: f64,
    min: f64,
    max: f64,
}

impl Generator {
    pub fn new(name: u32, random: &mut impl Rng) -> Self {
        let min = random.random_range(0.0..10.0);
        let max = min + random.random_range(20.0..150.0);
        Self { name, quadratic: 0.0, linear: 0.0, min, max }.with_new_cost(random)
    }

    /// Some costs are all but linear.
    pub fn with_new_cost(self, random: &mut impl Rng) -> Self {
        let quadratic = 10_f64.powf(random.random_range(-3.0..-1.0));
        Self { quadratic, linear: random.random_range(5.0..40.0), ..self }
    }

    pub fn model(&self) -> Model {
        let mut model = Model::new(self.name.to_string());
        let power = model.variable(Variable::new("p", vec![self.min], vec![self.max])).remove(0);
        let square = Expression::from(Atom::Curve(Curve::Square, power.clone()));
        model.minimize(square * self.quadratic + power.clone() * self.linear);
        if self.name.is_multiple_of(3) {
            self.add_store(&mut model, power.clone());
        }
        model.share(0, vec![power.into()]);
        model
    }

    /// Draws the power from a store over three hours. That leaves the optimum as it is, and makes
    /// the agent take exact steps.
    fn add_store(&self, model: &mut Model, power: Affine) {
        let level = model.variable(Variable::new("level", vec![0.0; 4], vec![self.max; 4]));
        let mut require = |left: Affine, relation, right: Affine| {
            let (left, right) = (vec![left.into()], vec![right.into()]);
            model.subject_to(Limit { label: "store".to_owned(), left, relation, right });
        };
        level.windows(2).for_each(|it| require(it[1].clone(), Relation::AtMost, it[0].clone()));
        require(level[0].clone() - level[3].clone(), Relation::Equal, power);
    }

    pub fn cost(&self, power: f64) -> f64 {
        (self.quadratic * power + self.linear) * power
    }

    pub fn supply(&self, price: f64) -> f64 {
        ((price - self.linear) / (2.0 * self.quadratic)).clamp(self.min, self.max)
    }
}

#[derive(Clone, Debug)]
pub struct Dispatch {
    pub generators: Vec<Generator>,
    pub demand: f64,
}

impl Dispatch {
    /// With a demand somewhere between the generators' least and most.
    pub fn new(generators: Vec<Generator>, random: &mut impl Rng) -> Self {
        let load = random.random_range(0.1..0.9);
        let demand = generators.iter().map(|it| it.min + load * (it.max - it.min)).sum();
        Self { generators, demand }
    }

    pub fn resource(&self) -> Resource {
        Resource::new("power", Cone::Equal, vec![self.demand])
    }

    pub fn price(&self) -> f64 {
        let (mut low, mut high) = (0.0, 1e3);
        for _ in 0..80 {
            let price = f64::midpoint(low, high);
            let supply: f64 = self.generators.iter().map(|it| it.supply(price)).sum();
            *(if supply < self.demand { &mut low } else { &mut high }) = price;
        }
        low
    }

    /// Whether these outputs, which may be only some of the generators', can be part of an answer
    /// that is true to ten times the default tolerance.
    pub fn admits(&self, outputs: &[Option<f64>]) -> bool {
        let price = self.price();
        let optimum: f64 = self.generators.iter().map(|it| it.cost(it.supply(price))).sum();
        let known = || {
            self.generators.iter().zip(outputs).filter_map(|(it, output)| Some((it, (*output)?)))
        };
        let regret = |(it, output): (&Generator, f64)| {
            let best = it.supply(price);
            it.cost(output) - it.cost(best) - price * (output - best)
        };
        let cost: f64 = known().map(|(it, output)| it.cost(output)).sum();
        let supply: f64 = known().map(|(_, output)| output).sum();
        known().map(regret).sum::<f64>() <= 1e-5 * optimum
            && (outputs.contains(&None)
                || (cost - optimum).abs() <= 1e-5 * optimum
                    && (supply - self.demand).abs() <= 1e-5 * self.demand)
    }
}
