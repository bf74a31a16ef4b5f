-- One row per row of sku_demand (frequency, space, ...), with its ABC class and its cube-per-order index.
CREATE OR REPLACE TEMP VIEW mined_classes AS
WITH shares AS (
    SELECT *, if(getvariable('abc_by') = 'picks', frequency, 1) AS share FROM sku_demand
), ranked AS (
    -- SKUs of equal frequency have the same share ahead of them, and so the same class. The rounding keeps sums of
    -- weights that differ only in their last digits from falling on both sides of a cut.
    SELECT
        *,
        round((sum(share) OVER (ORDER BY frequency DESC) - sum(share) OVER (PARTITION BY frequency))
            / sum(share) OVER (), 11) AS share_ahead
    FROM shares
)
SELECT
    * EXCLUDE (share, share_ahead),
    CASE
        WHEN frequency = 0 OR share_ahead >= getvariable('abc_cuts')[2] THEN 'C'
        WHEN share_ahead >= getvariable('abc_cuts')[1] THEN 'B'
        ELSE 'A'
    END AS abc,
    space / nullif(frequency, 0) AS coi
FROM ranked;
