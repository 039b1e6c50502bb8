//! Where stores that take turns wait for each other, since their warm-ups differ in length.

use std::sync::Arc;

/// It knows who is there by the copies that they hold, so one that fails holds up nobody.
#[derive(Default)]
pub(super) struct Barrier {
    warming: Arc<()>,
    leader: Arc<()>,
}

/// One store's place at the barrier.
pub(super) struct Ticket {
    warming: Option<Arc<()>>,
    /// Held by the store that came first. It also leaves first, so the order of the turns stays as it was.
    leader: Option<Arc<()>>,
}

impl Barrier {
    pub fn enter(&self) -> Ticket {
        let leader = (!is_held(&self.leader)).then(|| Arc::clone(&self.leader));
        Ticket { warming: Some(Arc::clone(&self.warming)), leader }
    }

    /// Asking ends the holder's own warm-up.
    pub fn lets_pass(&self, ticket: &mut Ticket) -> bool {
        ticket.warming = None;
        !is_held(&self.warming) && (ticket.leader.is_some() || !is_held(&self.leader))
    }
}

fn is_held(token: &Arc<()>) -> bool {
    Arc::strong_count(token) > 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nobody_passes_before_all_are_warm_and_the_first_to_come_is_the_first_to_go() {
        let barrier = Barrier::default();
        let [mut first, mut second, failing] = [(); 3].map(|()| barrier.enter());
        assert!(!barrier.lets_pass(&mut first));
        drop(failing);
        assert!(!barrier.lets_pass(&mut second));
        assert!(barrier.lets_pass(&mut first));
        drop(first);
        assert!(barrier.lets_pass(&mut second));
    }
}
