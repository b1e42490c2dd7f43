"""The world on AWS: the ports on S3, DynamoDB and SNS. Nothing else in the library knows boto3."""
