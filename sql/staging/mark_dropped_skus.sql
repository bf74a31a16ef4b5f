-- With tonight's products taken out of listed_skus, those left have been dropped. Notes when.
UPDATE listed_skus SET dropped_after_file = (SELECT max(file_id) FROM files) WHERE dropped_after_file IS NULL;
