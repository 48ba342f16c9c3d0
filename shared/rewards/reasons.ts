/** Words of a result's reason that `audit` looks for. */

/** Such a gold is paid only where an answer spells it the same way. */
export const UNREADABLE_GOLD = "the gold answer cannot be read";
