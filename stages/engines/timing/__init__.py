"""Static timing analysis of chips on boards, from the limits in their data sheets."""
